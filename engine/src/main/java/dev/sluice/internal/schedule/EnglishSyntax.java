package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;
import static dev.sluice.internal.schedule.Timetable.SECONDS_IN_DAY;
import static dev.sluice.internal.schedule.Timetable.SECONDS_IN_HOUR;

import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Reads "every", an interval or some weekdays, then "on" some days and "at" some times. */
final class EnglishSyntax {
  private static final Pattern EVERY = Pattern.compile("every");
  private static final Pattern OTHER = Pattern.compile("other");
  private static final Pattern COUNT = Pattern.compile("\\d+");
  private static final Pattern WEEKDAYS_AHEAD =
      Pattern.compile("(?=week ?day|week ?end|" + EnglishDates.WEEKDAY_NAME + ")");
  private static final Pattern UNIT =
      Pattern.compile("(second|sec|minute|min|hour|day|week|month|year)s?");
  private static final Pattern ON = Pattern.compile("on");
  private static final int MAX_YEARS = 10;

  private final Words words;
  private final EnglishDates dates;
  private final ZoneId zone;

  private EnglishSyntax(String text, ZoneId zone) {
    this.words = new Words(text);
    this.dates = new EnglishDates(words);
    this.zone = zone;
  }

  static Recurrence parse(String text, ZoneId zone) {
    return new EnglishSyntax(text, zone).schedule();
  }

  private Recurrence schedule() {
    words.skip(EVERY);
    boolean other = words.skip(OTHER);
    if (words.skip(WEEKDAYS_AHEAD)) {
      return atTimes(Dates.everyNthWeek(other ? 2 : 1).and(dates.ofWeek()));
    }
    String count = other ? "2" : words.take(COUNT).map(MatchResult::group).orElse("1");
    String unit = words.take(UNIT).orElseThrow(this::noUnit).group(1);
    return switch (unit) {
      case "second", "sec" -> interval(count(count, 366 * SECONDS_IN_DAY));
      case "minute", "min" -> interval(count(count, 366 * 24 * 60) * 60);
      case "hour" -> interval(count(count, 366 * 24) * SECONDS_IN_HOUR);
      case "day" -> atTimes(Dates.everyNthDay(count(count, MAX_YEARS * 366)));
      case "week" ->
          onDays(Dates.everyNthWeek(count(count, MAX_YEARS * 52)), dates::ofWeek, Dates.weekday(0));
      case "month" ->
          onDays(
              Dates.everyNthMonth(count(count, MAX_YEARS * 12)),
              dates::ofMonth,
              Dates.dayOfMonth(1));
      default ->
          onDays(
              Dates.everyNthYear(count(count, MAX_YEARS)),
              dates::ofYear,
              date -> date.getDayOfYear() == 1);
    };
  }

  private ScheduleError noUnit() {
    return words.expected(
        "a unit or a day of the week",
        "write seconds, minutes, hours, days, weeks, months or years, as in \"every 15 minutes\","
            + " or a day, as in \"every monday\"");
  }

  private static int count(String digits, int max) {
    int count = CronField.number(digits).orElse(0);
    if (count < 1 || count > max) {
      throw new ScheduleError(
          "interval " + quote(digits) + " is not allowed", "write a number from 1 to " + max);
    }
    return count;
  }

  private Recurrence interval(int seconds) {
    boolean fitsTheClock =
        SECONDS_IN_HOUR % seconds == 0
            || (seconds % SECONDS_IN_HOUR == 0 && SECONDS_IN_DAY % seconds == 0);
    if (!fitsTheClock) {
      end("only a time zone may follow an interval that does not divide the hour or the day");
      return new FixedInterval(seconds);
    }
    Predicate<LocalDate> days = words.skip(ON) ? dates.ofWeek() : Dates.ALL;
    end("add only days (\"on weekdays\") or a time zone, or use cron fields (\"30 9-17 * * *\")");
    IntStream times = IntStream.range(0, SECONDS_IN_DAY / seconds).map(i -> i * seconds);
    return new ZonedTimetable(new Timetable(days, times), zone);
  }

  /** The days may come before the times or after them. */
  private Recurrence onDays(
      Predicate<LocalDate> periods,
      Supplier<Predicate<LocalDate>> named,
      Predicate<LocalDate> byDefault) {
    if (words.skip(ON)) {
      return atTimes(periods.and(named.get()));
    }
    List<Integer> times = times();
    return finish(periods.and(words.skip(ON) ? named.get() : byDefault), times);
  }

  private Recurrence atTimes(Predicate<LocalDate> days) {
    return finish(days, times());
  }

  private List<Integer> times() {
    return words.skip(EnglishTimes.AT) ? EnglishTimes.read(words) : List.of(0);
  }

  private Recurrence finish(Predicate<LocalDate> days, List<Integer> times) {
    end("write days, then times, then a time zone: \"every month on the 1st at 9:30 am UTC\"");
    Timetable timetable = new Timetable(days, times.stream().mapToInt(Integer::intValue));
    if (timetable.isEmpty()) {
      throw new ScheduleError(
          "the day never falls in such a month, so the schedule never fires",
          "write a day that the month has, or \"the last day\"");
    }
    return new ZonedTimetable(timetable, zone);
  }

  private void end(String remedy) {
    if (!words.atEnd()) {
      throw words.expected("the end", remedy);
    }
  }
}
