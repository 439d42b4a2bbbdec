package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.CronField.DAY_OF_MONTH;
import static dev.sluice.internal.schedule.CronField.DAY_OF_WEEK;
import static dev.sluice.internal.schedule.CronField.HOUR;
import static dev.sluice.internal.schedule.CronField.MINUTE;
import static dev.sluice.internal.schedule.CronField.MONTH;
import static dev.sluice.internal.schedule.CronField.SECOND;
import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.time.LocalDate;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Reads cron expressions and the shorthands for them. */
final class CronSyntax {
  // "9 -1" stays apart: were it meant as a negative value, joining would shift the fields unseen.
  private static final Pattern SPACED_DASH = Pattern.compile(" ?- | -(?=[a-z])");
  private static final Pattern LAST_DAY = Pattern.compile("l(?:-(.*))?");
  private static final Pattern LAST_WEEKDAY = Pattern.compile("(\\w+)#?l");
  private static final Pattern NTH_WEEKDAY = Pattern.compile("(\\w+)#(.*)");

  private CronSyntax() {}

  static Timetable parse(String text) {
    List<String> fields = sixFields(text.startsWith("@") ? expand(text) : text);
    IntStream times = times(fields.get(0), fields.get(1), fields.get(2));
    String dayOfMonth = fields.get(3);
    String month = fields.get(4);
    String dayOfWeek = fields.get(5);
    Predicate<LocalDate> days = days(dayOfMonth, dayOfWeek);
    BitSet months = MONTH.values(month);
    Timetable timetable =
        new Timetable(date -> months.get(date.getMonthValue()) && days.test(date), times);
    if (timetable.isEmpty()) {
      String weekday = isWildcard(dayOfMonth) ? " on day-of-week " + quote(dayOfWeek) : "";
      throw DAY_OF_MONTH.mistake(
          dayOfMonth,
          "never falls" + weekday + " in month " + quote(month) + ", so the schedule never fires",
          "write a day that the month has, or L for its last");
    }
    return timetable;
  }

  private static String expand(String shorthand) {
    return switch (shorthand.replace(" ", "")) {
      case "@yearly", "@annually" -> "0 0 1 1 *";
      case "@monthly" -> "0 0 1 * *";
      case "@weekly" -> "0 0 * * 0";
      case "@daily", "@midnight" -> "0 0 * * *";
      case "@hourly" -> "0 * * * *";
      default ->
          throw new ScheduleError(
              "shorthand " + quote(shorthand) + " is unknown",
              "write @hourly, @daily, @midnight, @weekly, @monthly, @yearly or @annually,"
                  + " or English such as \"every 5 minutes\"");
    };
  }

  private static List<String> sixFields(String text) {
    List<String> fields =
        new ArrayList<>(List.of(SPACED_DASH.matcher(text).replaceAll("-").split(" ", -1)));
    if (fields.size() == 5) {
      fields.add(0, "0");
    }
    if (fields.size() != 6) {
      throw new ScheduleError(
          "it has " + fields.size() + (fields.size() == 1 ? " field" : " fields"),
          "write five (minute hour day-of-month month day-of-week), or six with the second first;"
              + " only a time zone may follow");
    }
    return fields;
  }

  private static IntStream times(String second, String minute, String hour) {
    BitSet seconds = SECOND.values(second);
    BitSet minutes = MINUTE.values(minute);
    return HOUR.values(hour).stream()
        .flatMap(h -> minutes.stream().map(m -> h * 60 + m))
        .flatMap(m -> seconds.stream().map(s -> m * 60 + s));
  }

  /** Crontab's rule: either field may match, unless one of them starts with a wildcard. */
  private static Predicate<LocalDate> days(String dayOfMonth, String dayOfWeek) {
    Predicate<LocalDate> ofMonth =
        DAY_OF_MONTH.items(dayOfMonth).stream()
            .map(CronSyntax::dayOfMonth)
            .reduce(Dates.NONE, Predicate::or);
    Predicate<LocalDate> ofWeek =
        DAY_OF_WEEK.items(dayOfWeek).stream()
            .map(CronSyntax::dayOfWeek)
            .reduce(Dates.NONE, Predicate::or);
    return isWildcard(dayOfMonth) || isWildcard(dayOfWeek)
        ? ofMonth.and(ofWeek)
        : ofMonth.or(ofWeek);
  }

  private static boolean isWildcard(String field) {
    return field.startsWith("*") || field.startsWith("?");
  }

  private static Predicate<LocalDate> dayOfMonth(String item) {
    Matcher last = LAST_DAY.matcher(item);
    if (last.matches()) {
      int before = last.group(1) == null ? 0 : CronField.number(last.group(1)).orElse(-1);
      if (before < 0 || before > 30) {
        throw DAY_OF_MONTH.mistake(item, "is not allowed", "write L, or L-1 to L-30");
      }
      return Dates.beforeLastOfMonth(before);
    }
    BitSet days = DAY_OF_MONTH.values(item);
    return date -> days.get(date.getDayOfMonth());
  }

  private static Predicate<LocalDate> dayOfWeek(String item) {
    if (item.equals("l")) {
      throw DAY_OF_WEEK.mistake(item, "names no day", "write FRI#L or 5L for the last Friday");
    }
    Matcher last = LAST_WEEKDAY.matcher(item);
    if (last.matches()) {
      return Dates.lastWeekday(DAY_OF_WEEK.value(last.group(1)));
    }
    Matcher nth = NTH_WEEKDAY.matcher(item);
    if (nth.matches()) {
      int week = CronField.number(nth.group(2)).orElse(0);
      if (week < 1 || week > 5) {
        throw DAY_OF_WEEK.mistake(item, "names no week", "write 1 to 5 or L after the #");
      }
      return Dates.nthWeekday(week, DAY_OF_WEEK.value(nth.group(1)));
    }
    BitSet days = DAY_OF_WEEK.values(item);
    return date -> days.get(Dates.weekdayOf(date));
  }
}
