package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;
import static dev.sluice.internal.schedule.Timetable.SECONDS_IN_DAY;
import static dev.sluice.internal.schedule.Timetable.SECONDS_IN_HOUR;

import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads "every" and a period, then days, times of day and a span of the day in any order. */
final class EnglishSyntax {
  private static final Pattern EVERY = Pattern.compile("every");
  private static final Pattern OTHER = Pattern.compile("other");
  private static final Pattern COUNT = Pattern.compile(":?(\\d+)");
  private static final String CLOCK_UNIT = "(?:second|sec|minute|min|hour|hr)s?|[smh](?![a-z])";
  private static final Pattern UNIT =
      Pattern.compile("(?:day|week|month|year)s?|[dwy](?![a-z])|" + CLOCK_UNIT);
  private static final Pattern SMALLER_UNIT = Pattern.compile("(\\d{1,4}) ?(" + CLOCK_UNIT + ")");
  private static final Pattern MINUTES = Pattern.compile("(?:at|on) (?:min(?:ute)?s?|(?=:\\d\\d))");
  private static final Pattern SECONDS = Pattern.compile("(?:at|on) sec(?:ond)?s?(?= ?\\d)");
  private static final Pattern ON =
      Pattern.compile("on|from(?= ?(?:" + EnglishDates.WEEKDAY_NAME + "))");
  private static final Pattern FROM =
      Pattern.compile("from|between|(?=[\\d:]+ ?(?:[ap]m)? ?(?:to|until|-))");
  private static final Pattern TO = Pattern.compile("to|and|until|through|-");
  private static final Pattern AT = Pattern.compile("at|(?=\\d+ ?(?::|[ap]\\.?m)|noon|midnight)");
  private static final int MAX_YEARS = 10;

  private final Words words;
  private final EnglishDates dates;
  private final List<Integer> times = new ArrayList<>();
  private final List<Integer> minutes = new ArrayList<>();
  private final List<Integer> seconds = new ArrayList<>();

  /** The weeks, months or years that count; and in them the days that were named, or the usual. */
  private Predicate<LocalDate> periods = Dates.ALL;

  private Predicate<LocalDate> usualDays = Dates.ALL;
  private @Nullable Predicate<LocalDate> days;
  private Supplier<Predicate<LocalDate>> readDays;

  /** Seconds between ticks within a day, or 0 if the period is a day or longer. */
  private int interval;

  private @Nullable Span span;

  /** A part of the day, in seconds since midnight. One that passes midnight ends after 24 hours. */
  private record Span(int from, int to) {}

  private EnglishSyntax(String text) {
    words = new Words(text);
    dates = new EnglishDates(words);
    readDays = dates::ofWeek;
  }

  static Recurrence parse(String text, ZoneId zone) {
    EnglishSyntax syntax = new EnglishSyntax(text);
    syntax.period();
    while (!syntax.words.atEnd()) {
      syntax.clause();
    }
    return syntax.recurrence(zone);
  }

  private void period() {
    words.skip(EVERY);
    boolean other = words.skip(OTHER);
    days = other ? null : dates.ofMonthOrYear();
    if (days != null) {
      return;
    }
    if (words.skip(EnglishDates.WEEKDAYS_AHEAD)) {
      days = Dates.everyNthWeek(other ? 2 : 1).and(dates.ofWeek());
      return;
    }
    String count = other ? "2" : words.take(COUNT).map(MatchResult::group).orElse("1");
    String unit = words.take(UNIT).orElseThrow(this::noUnit).group();
    if (unit.startsWith("d")) {
      periods = Dates.everyNthDay(count(count, MAX_YEARS * 366));
    } else if (unit.startsWith("w")) {
      periods = Dates.everyNthWeek(count(count, MAX_YEARS * 52));
      usualDays = Dates.weekday(0);
    } else if (unit.startsWith("mo")) {
      periods = Dates.everyNthMonth(count(count, MAX_YEARS * 12));
      usualDays = Dates.dayOfMonth(1);
      readDays = dates::ofMonth;
    } else if (unit.startsWith("y")) {
      periods = Dates.everyNthYear(count(count, MAX_YEARS));
      usualDays = date -> date.getDayOfYear() == 1;
      readDays = dates::ofYear;
    } else {
      interval = count(count, 366 * SECONDS_IN_DAY / length(unit)) * length(unit);
      for (int part = 0; part < 2; part++) {
        words
            .take(SMALLER_UNIT)
            .ifPresent(more -> interval += Integer.parseInt(more.group(1)) * length(more.group(2)));
      }
    }
  }

  private static int length(String unit) {
    return unit.startsWith("h") ? SECONDS_IN_HOUR : unit.startsWith("m") ? 60 : 1;
  }

  private ScheduleError noUnit() {
    return words.expected(
        "a unit or a day of the week",
        "write seconds, minutes, hours, days, weeks, months or years, as in \"every 15 minutes\","
            + " or a day, as in \"every monday\" or \"every 2nd monday\" with \"of the month\"");
  }

  private static int count(String digits, int max) {
    int count = CronField.number(digits).orElse(0);
    if (count < 1 || count > max) {
      throw new ScheduleError(
          "interval " + quote(digits) + " is not allowed", "write a number from 1 to " + max);
    }
    return count;
  }

  private void clause() {
    if (words.skip(MINUTES)) {
      minutes.addAll(numbers(CronField.MINUTE));
    } else if (interval > 0 && words.skip(SECONDS)) {
      seconds.addAll(numbers(CronField.SECOND));
    } else if (days == null && words.skip(ON)) {
      days = readDays.get();
    } else if (span == null && words.skip(FROM)) {
      int from = EnglishTimes.read(words);
      if (!words.skip(TO)) {
        throw words.expected("\"to\"", "write \"from 9am to 5pm\"");
      }
      int to = EnglishTimes.read(words);
      span = new Span(from, to > from ? to : to + SECONDS_IN_DAY);
    } else if (words.skip(AT)) {
      times.addAll(words.list(() -> EnglishTimes.read(words)));
    } else {
      throw words.expected(
          "the end",
          "write days, then times, then a time zone: \"every month on the 1st at 9:30 am UTC\"");
    }
  }

  private List<Integer> numbers(CronField field) {
    Supplier<ScheduleError> none = () -> words.expected("a number", "write \"at minute 15\"");
    return words.list(() -> field.value(words.take(COUNT).orElseThrow(none).group(1)));
  }

  private Recurrence recurrence(ZoneId zone) {
    IntStream ticks = orZero(times);
    if (interval > 0 || span != null || !minutes.isEmpty()) {
      if (!times.isEmpty()) {
        throw new ScheduleError(
            "it may have times of day or an interval, but has both",
            "write \"at minute 15\" or \"from 9am to 5pm\", or use cron fields (\"30 9-17 * * *\")");
      }
      int step = interval > 0 ? interval : SECONDS_IN_HOUR;
      boolean fitsTheClock =
          SECONDS_IN_HOUR % step == 0
              || (step % SECONDS_IN_HOUR == 0 && SECONDS_IN_DAY % step == 0);
      if (span == null && !fitsTheClock) {
        if (days != null) {
          throw new ScheduleError(
              "it names days",
              "only a time zone may follow an interval that does not divide the hour or the day");
        }
        return new FixedInterval(step, offsets(step).boxed().toList());
      }
      ticks = span == null ? steps(0, SECONDS_IN_DAY, step) : within(span, step);
    }
    Timetable timetable = new Timetable(periods.and(days == null ? usualDays : days), ticks);
    if (timetable.isEmpty()) {
      throw new ScheduleError(
          "the day or the time never comes, so the schedule never fires",
          "write a day that the month has, or \"the last day\"");
    }
    return new ZonedTimetable(timetable, zone);
  }

  /** As in fugit, hours run up to and including the end, and shorter steps stop before it. */
  private IntStream within(Span span, int step) {
    int end = step < SECONDS_IN_HOUR ? span.to() : span.to() + 1;
    int start = minutes.isEmpty() ? span.from() : span.from() - span.from() % SECONDS_IN_HOUR;
    return steps(start, end, step)
        .filter(tick -> tick >= span.from() && tick < end)
        .map(tick -> tick % SECONDS_IN_DAY);
  }

  private IntStream steps(int start, int end, int step) {
    return offsets(step)
        .flatMap(offset -> IntStream.iterate(start + offset, at -> at < end, at -> at + step));
  }

  private IntStream offsets(int step) {
    int[] offsets = orZero(minutes).flatMap(m -> orZero(seconds).map(s -> m * 60 + s)).toArray();
    if (IntStream.of(offsets).anyMatch(offset -> offset >= step)) {
      throw new ScheduleError(
          "the minute or second is not within the interval", "write a smaller one");
    }
    return IntStream.of(offsets);
  }

  private static IntStream orZero(List<Integer> values) {
    return values.isEmpty() ? IntStream.of(0) : values.stream().mapToInt(v -> v).distinct();
  }
}
