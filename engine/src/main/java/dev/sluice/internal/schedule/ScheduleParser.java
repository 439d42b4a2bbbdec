package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;

/** Tidies a schedule's text, takes the time zone off its end, and picks the syntax for the rest. */
public final class ScheduleParser {
  private static final int MAX_LENGTH = 1_000;
  private static final Pattern SPACES = Pattern.compile("(?U)\\s+");
  private static final Pattern SPACED_JOINER = Pattern.compile(" ?([,/#]) ?");
  private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cf}]");
  private static final Pattern WORDS = Pattern.compile("[a-z]{2}.*");
  private static final String EXAMPLES =
      "write cron fields such as \"0 9 * * mon-fri\", a shorthand such as \"@daily\","
          + " or English such as \"every day at noon\"";

  private ScheduleParser() {}

  /** Reads a schedule, or throws an {@link IllegalArgumentException} that says how to mend it. */
  public static Recurrence parse(String text) {
    Objects.requireNonNull(text, "schedule");
    if (text.length() > MAX_LENGTH) {
      throw new IllegalArgumentException(
          "Schedule is %s characters long; write at most %s, using ranges and steps for long lists"
              .formatted(text.length(), MAX_LENGTH));
    }
    String line = SPACES.matcher(text).replaceAll(" ").strip();
    try {
      return read(SPACED_JOINER.matcher(line.toLowerCase(Locale.ROOT)).replaceAll("$1"));
    } catch (ScheduleError mistake) {
      throw new IllegalArgumentException(
          printable("Schedule " + quote(line) + " is not valid: " + mistake.getMessage()));
    }
  }

  private static Recurrence read(String line) {
    if (line.isEmpty()) {
      throw new ScheduleError("it is empty", EXAMPLES);
    }
    ZonedText zoned = ZonedText.split(line);
    String text = zoned.text();
    if (text.startsWith("every")) {
      return EnglishSyntax.parse(text, zoned.zone());
    }
    if (WORDS.matcher(text).matches()) {
      throw new ScheduleError("it starts with neither a cron field, \"@\" nor \"every\"", EXAMPLES);
    }
    return new ZonedTimetable(CronSyntax.parse(text), zoned.zone());
  }

  /** Escapes what a log would obey or a reader could not see. */
  private static String printable(String message) {
    return UNPRINTABLE
        .matcher(message)
        .replaceAll(match -> "<U+%04X>".formatted(match.group().codePointAt(0)));
  }
}
