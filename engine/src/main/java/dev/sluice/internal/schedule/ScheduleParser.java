package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.helpers.NOPLogger;

/** Tidies a schedule's text, takes the time zone off it, and picks the syntax for the rest. */
public final class ScheduleParser {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.cron");
  private static final int MAX_LENGTH = 1_000;
  private static final Pattern SPACES = Pattern.compile("(?U)[\\s\\uFEFF]+");
  private static final Pattern CAPITAL_M = Pattern.compile("very (\\d+) ?M\\b");
  private static final Pattern SPACED_JOINER = Pattern.compile(" ?([,/#]) ?");
  private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cf}]");
  private static final Pattern WORDS = Pattern.compile("[a-z]{2}.*");
  private static final String EXAMPLES =
      "write cron fields such as \"0 9 * * mon-fri\", a shorthand such as \"@daily\","
          + " or English such as \"every day at noon\"";

  private ScheduleParser() {}

  /** Reads a schedule, or throws an {@link IllegalArgumentException} that says how to mend it. */
  public static Recurrence parse(String text) {
    return parse(text, LOG);
  }

  /** Reads a schedule whose doubts were logged when it was stored. */
  public static Recurrence parseAgain(String text) {
    return parse(text, NOPLogger.NOP_LOGGER);
  }

  private static Recurrence parse(String text, Logger log) {
    Objects.requireNonNull(text, "schedule");
    if (text.length() > MAX_LENGTH) {
      throw new IllegalArgumentException(
          "Schedule is %s characters long; write at most %s, using ranges and steps for long lists"
              .formatted(text.length(), MAX_LENGTH));
    }
    String line = SPACES.matcher(text).replaceAll(" ").strip();
    try {
      Matcher months = CAPITAL_M.matcher(line);
      if (months.find()) {
        throw new ScheduleError(
            "a capital M means months to some and minutes to others",
            "write \"%1$s months\" or \"%1$s minutes\"".formatted(months.group(1)));
      }
      return read(
          SPACED_JOINER.matcher(line.toLowerCase(Locale.ROOT)).replaceAll("$1"),
          doubt -> log.warn("Schedule {} {}.", quote(line), doubt));
    } catch (ScheduleError mistake) {
      throw new IllegalArgumentException(
          printable("Schedule " + quote(line) + " is not valid: " + mistake.getMessage()));
    }
  }

  private static Recurrence read(String line, Consumer<String> warn) {
    if (line.isEmpty()) {
      throw new ScheduleError("it is empty", EXAMPLES);
    }
    ZonedText zoned = ZonedText.split(line);
    String rewritten = EnglishPhrases.rewrite(zoned.text());
    if (zoned.zone() == null) {
      // "At 9 UTC every day" ends with its zone only now.
      zoned = ZonedText.splitEnd(rewritten, null);
      rewritten = zoned.text();
    }
    ZoneId zone = Objects.requireNonNullElse(zoned.zone(), ZoneOffset.UTC);
    if (rewritten.startsWith("every")) {
      return EnglishSyntax.parse(rewritten, zone);
    }
    if (WORDS.matcher(rewritten).matches()) {
      throw new ScheduleError("it starts with neither a cron field, \"@\" nor \"every\"", EXAMPLES);
    }
    return new ZonedTimetable(CronSyntax.parse(rewritten, warn), zone);
  }

  /** Escapes what a log would obey or a reader could not see. */
  private static String printable(String message) {
    return UNPRINTABLE
        .matcher(message)
        .replaceAll(match -> "<U+%04X>".formatted(match.group().codePointAt(0)));
  }
}
