package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.CronField.DAY_OF_MONTH;
import static dev.sluice.internal.schedule.CronField.DAY_OF_WEEK;
import static dev.sluice.internal.schedule.CronField.HOUR;
import static dev.sluice.internal.schedule.CronField.MINUTE;
import static dev.sluice.internal.schedule.CronField.MONTH;
import static dev.sluice.internal.schedule.CronField.SECOND;
import static dev.sluice.internal.schedule.CronField.YEAR;
import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.time.LocalDate;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Reads cron expressions and the shorthands for them. */
final class CronSyntax {
  // "9 -1" stays apart: were it meant as a negative value, joining would shift the fields unseen.
  private static final Pattern SPACED_DASH = Pattern.compile(" ?- | -(?=[a-z])");
  private static final Pattern LAST_DAY = Pattern.compile("l(?:-(.*))?");
  private static final Pattern LAST_WEEKDAY = Pattern.compile("(\\w+)(?:#?l|#-1)");
  private static final Pattern NTH_WEEKDAY = Pattern.compile("(\\w+)#(.*)");
  private static final Pattern WORKDAY = Pattern.compile("(\\d+|l|l-\\d+)w");
  private static final Pattern FROM_THE_END = Pattern.compile("(?<=^|,)-(\\d\\d?)(?=,|$)");
  private static final Pattern DAY_NUMBER = Pattern.compile("(?<![#/\\d]|#-)\\d+");
  private static final List<String> DAYS = List.of("sun", "mon", "tue", "wed", "thu", "fri", "sat");

  private CronSyntax() {}

  /** Tells {@code warn} if another well-known cron would read the line in another way. */
  static Timetable parse(String text, Consumer<String> warn) {
    List<String> written = fields(text.startsWith("@") ? expand(text) : text);
    List<String> fields = new ArrayList<>(written);
    if (fields.size() == 5) {
      fields.set(2, FROM_THE_END.matcher(fields.get(2)).replaceAll(CronSyntax::beforeLast));
      fields.add(0, "0");
    }
    IntStream times = times(fields.get(0), fields.get(1), fields.get(2));
    String dayOfMonth = fields.get(3);
    String month = fields.get(4);
    String dayOfWeek = fields.get(5);
    Predicate<LocalDate> days = days(dayOfMonth, dayOfWeek);
    BitSet months = MONTH.values(month);
    Predicate<LocalDate> dates = date -> months.get(date.getMonthValue()) && days.test(date);
    if (fields.size() == 7 && !fields.get(6).equals("*")) {
      BitSet years = YEAR.values(fields.get(6));
      dates = dates.and(date -> date.getYear() > 0 && years.get(date.getYear()));
    }
    Timetable timetable = new Timetable(dates, times);
    if (timetable.isEmpty()) {
      String weekday =
          needsBoth(dayOfMonth, dayOfWeek) && !isWildcard(dayOfWeek)
              ? " on day-of-week " + quote(dayOfWeek)
              : "";
      throw DAY_OF_MONTH.mistake(
          dayOfMonth,
          "never falls" + weekday + " in month " + quote(month) + ", so the schedule never fires",
          "write a day that the month has, or L for its last");
    }
    warnOfDayFields(written.size(), dayOfMonth, dayOfWeek, warn);
    if (written.size() == 7 || (written.size() == 6 && dayOfMonth.equals("?"))) {
      warnOfDayNumbers(dayOfWeek, warn);
    }
    return timetable;
  }

  private static void warnOfDayFields(
      int size, String ofMonth, String ofWeek, Consumer<String> warn) {
    String both = ofWeek.replace("&", "") + "&";
    if (size > 5 && differ(days(ofMonth, ofWeek), days(ofMonth, both))) {
      warn.accept(
          "fires when either day field matches, as in crontab; in Spring both must. For both,"
              + " write day-of-week %s. For either, write five fields, or two entries"
                  .formatted(quote(upper(both))));
    } else if (size == 5
        && ofMonth.matches("\\*/([2-9]|\\d\\d)")
        && !isWildcard(ofWeek)
        && !ofWeek.equals(both)) {
      warn.accept(
          "fires when both day fields match, as in crontab; in Kubernetes either may. For both,"
              + " write day-of-week %s. For either, write day-of-month %s"
                  .formatted(quote(upper(both)), quote(ofMonth.replace("*", "1-31"))));
    }
  }

  private static void warnOfDayNumbers(String ofWeek, Consumer<String> warn) {
    Matcher numbers = DAY_NUMBER.matcher(ofWeek.replaceAll("(\\d)l", "$1#l"));
    if (numbers.results().anyMatch(day -> Integer.parseInt(day.group()) == 0)) {
      return; // Quartz has no day 0.
    }
    String here = numbers.replaceAll(day -> DAYS.get(Integer.parseInt(day.group()) % 7));
    String quartz = numbers.replaceAll(day -> DAYS.get(Integer.parseInt(day.group()) - 1));
    if (differ(days("*", here), days("*", quartz))) {
      warn.accept(
          "has day-of-week %s, which means %s here, as in crontab and Spring, but %s in Quartz. Write the one that you mean"
              .formatted(quote(upper(ofWeek)), quote(upper(here)), quote(upper(quartz))));
    }
  }

  private static boolean differ(Predicate<LocalDate> one, Predicate<LocalDate> other) {
    return LocalDate.EPOCH
        .datesUntil(LocalDate.EPOCH.plusYears(1))
        .anyMatch(date -> one.test(date) != other.test(date));
  }

  private static String upper(String field) {
    return field.toUpperCase(Locale.ROOT);
  }

  private static String beforeLast(MatchResult fromTheEnd) {
    return "l-" + (Integer.parseInt(fromTheEnd.group(1)) - 1);
  }

  private static String expand(String shorthand) {
    return switch (shorthand.replace(" ", "")) {
      case "@yearly", "@annually" -> "0 0 1 1 *";
      case "@monthly" -> "0 0 1 * *";
      case "@weekly" -> "0 0 * * 0";
      case "@daily", "@midnight" -> "0 0 * * *";
      case "@noon" -> "0 12 * * *";
      case "@hourly" -> "0 * * * *";
      default ->
          throw new ScheduleError(
              "shorthand " + quote(shorthand) + " is unknown",
              "write @hourly, @daily, @midnight, @weekly, @monthly, @yearly or @annually,"
                  + " or English such as \"every 5 minutes\"");
    };
  }

  private static List<String> fields(String text) {
    List<String> fields =
        List.of(SPACED_DASH.matcher(text).replaceAll("-").replace("last", "l").split(" ", -1));
    if (fields.size() < 5 || fields.size() > 7) {
      throw new ScheduleError(
          "it has " + fields.size() + (fields.size() == 1 ? " field" : " fields"),
          "write five (minute hour day-of-month month day-of-week), six with the second first,"
              + " or seven with the year last; only a time zone may follow");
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

  private static Predicate<LocalDate> days(String dayOfMonth, String dayOfWeek) {
    Predicate<LocalDate> ofMonth =
        DAY_OF_MONTH.items(dayOfMonth).stream()
            .map(CronSyntax::dayOfMonth)
            .reduce(Dates.NONE, Predicate::or);
    Predicate<LocalDate> ofWeek =
        DAY_OF_WEEK.items(dayOfWeek.replaceFirst("&$", "")).stream()
            .map(CronSyntax::dayOfWeek)
            .reduce(Dates.NONE, Predicate::or);
    return needsBoth(dayOfMonth, dayOfWeek) ? ofMonth.and(ofWeek) : ofMonth.or(ofWeek);
  }

  /** Crontab's rule, and fugit's "&". Otherwise either field may match. */
  private static boolean needsBoth(String dayOfMonth, String dayOfWeek) {
    return isWildcard(dayOfMonth) || isWildcard(dayOfWeek) || dayOfWeek.endsWith("&");
  }

  private static boolean isWildcard(String field) {
    return field.startsWith("*") || field.startsWith("?");
  }

  private static Predicate<LocalDate> dayOfMonth(String item) {
    Matcher workday = WORKDAY.matcher(item);
    if (workday.matches()) {
      return Dates.workdayNearest(dayOfMonth(workday.group(1)));
    }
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
