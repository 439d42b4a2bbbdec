package dev.sluice.internal.schedule;

import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** Rewrites the other ways to say a thing into the one that {@link EnglishSyntax} reads. */
final class EnglishPhrases {
  private static final List<String> NUMBERS =
      List.of("one two three four five six seven eight nine ten eleven twelve".split(" ", -1));
  private static final Pattern NUMBER =
      Pattern.compile("\\b(" + String.join("|", NUMBERS) + ")\\b");

  private static final List<Map.Entry<Pattern, String>> REWRITES =
      List.of(
          // The Ruby of a whenever file: every 1.day, :at => ['4:30 am']
          rule(
              "(?<=\\d)\\.(?=[a-z])|(?<=[ ,]):(?=[a-z])|(?<=at):(?= )|=>|o'clock|['\"\\[\\]]", " "),
          rule(" *, *(?=(?:at|on|from|between|every\\w*)\\b)| +", " "),
          rule("^@every|\\beach\\b", "every"),
          rule("^daily\\b", "every day"),
          rule("^(hour|week|month|quarter|year)ly\\b", "every $1"),
          rule("\\bevery quarter\\b(?! (?:of an )?hour)", "every 3 months"),
          rule("\\bhalf(?: an)? hour\\b", "30 minutes"),
          rule("\\bfifteen\\b", "15"),
          rule("\\bthirty\\b", "30"),
          rule("\\bon the hour\\b", "at minute 0"),
          rule("\\bat (\\d+) (?:min\\w* )?(?:past|after)(?: the hour)?", "at minute $1"),
          // "Every" goes first.
          rule("^(?!every)(?:on )?(.*) of (every month|every \\d+ months)", "$2 on $1"),
          rule("^((?:at|on|from|between) .*?) (every.*)", "$2 $1"),
          rule("^(?=(?:at|on|from|between) )", "every day "),
          rule("^(?!every)" + EnglishDates.WEEKDAYS_AHEAD + "(?!.* every)", "every "),
          rule("^every (?:business|working|work) ?day\\b", "every weekday"));

  private EnglishPhrases() {}

  /** Other text, such as cron fields, comes back as it is. */
  static String rewrite(String line) {
    if (!line.matches("(?:@every|[a-z]{2}|\\d+[a-z]{2} ).*")) {
      return line;
    }
    String text = NUMBER.matcher(line).replaceAll(word -> "" + (NUMBERS.indexOf(word.group()) + 1));
    for (Map.Entry<Pattern, String> rewrite : REWRITES) {
      text = rewrite.getKey().matcher(text).replaceAll(rewrite.getValue()).strip();
    }
    return text;
  }

  private static Map.Entry<Pattern, String> rule(String pattern, String replacement) {
    return Map.entry(Pattern.compile(pattern), replacement);
  }
}
