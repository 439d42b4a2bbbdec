package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Reads a time of day in English, as seconds since midnight. */
final class EnglishTimes {
  private static final Pattern AT = Pattern.compile("at");
  private static final Pattern NOON = Pattern.compile("(?:12 ?)?(?:noon|midday)");
  private static final Pattern MIDNIGHT = Pattern.compile("(?:12 ?)?midnight");
  private static final Pattern CLOCK =
      Pattern.compile("(\\d+)(?: ?[:.] ?(\\d+))?(?: ?: ?(\\d+))?(?: ?([ap])\\.? ?m\\.?)?");
  private static final Pattern SIXTIETHS = Pattern.compile("[0-5]\\d");
  private static final String EXAMPLES = "write one such as 9:30 am, 17:00, noon or midnight";

  private EnglishTimes() {}

  static int read(Words words) {
    words.skip(AT);
    if (words.skip(NOON)) {
      return 12 * 3_600;
    }
    if (words.skip(MIDNIGHT)) {
      return 0;
    }
    MatchResult clock =
        words.take(CLOCK).orElseThrow(() -> words.expected("a time of day", EXAMPLES));
    return (hour(clock) * 60 + sixtieths(clock, 2, "minute")) * 60 + sixtieths(clock, 3, "second");
  }

  private static int hour(MatchResult clock) {
    int hour = CronField.number(clock.group(1)).orElse(Integer.MAX_VALUE);
    String half = clock.group(4);
    if (half == null ? hour > 23 : (hour > 12 || (hour == 0 && half.equals("p")))) {
      throw new ScheduleError(
          "the hour of " + quote(clock.group()) + " is not allowed",
          "write 0 to 23, or 1 to 12 with am or pm");
    }
    return half == null ? hour : hour % 12 + (half.equals("p") ? 12 : 0);
  }

  private static int sixtieths(MatchResult clock, int group, String field) {
    String digits = clock.group(group);
    if (digits == null) {
      return 0;
    }
    if (!SIXTIETHS.matcher(digits).matches()) {
      throw new ScheduleError(
          "the " + field + " of " + quote(clock.group()) + " is not allowed",
          "write two digits from 00 to 59");
    }
    return Integer.parseInt(digits);
  }
}
