package dev.sluice.internal.schedule;

import java.time.LocalDate;
import java.util.function.Predicate;

/** The kinds of date that both syntaxes can name. Weekdays count from Sunday, which is 0 or 7. */
final class Dates {
  static final Predicate<LocalDate> ALL = date -> true;
  static final Predicate<LocalDate> NONE = date -> false;

  private Dates() {}

  static int weekdayOf(LocalDate date) {
    return date.getDayOfWeek().getValue() % 7;
  }

  static Predicate<LocalDate> weekday(int weekday) {
    return date -> weekdayOf(date) == weekday % 7;
  }

  static Predicate<LocalDate> nthWeekday(int nth, int weekday) {
    return weekday(weekday).and(date -> (date.getDayOfMonth() + 6) / 7 == nth);
  }

  static Predicate<LocalDate> lastWeekday(int weekday) {
    return weekday(weekday).and(date -> date.getDayOfMonth() + 7 > date.lengthOfMonth());
  }

  static Predicate<LocalDate> dayOfMonth(int day) {
    return date -> date.getDayOfMonth() == day;
  }

  static Predicate<LocalDate> beforeLastOfMonth(int days) {
    return date -> date.getDayOfMonth() == date.lengthOfMonth() - days;
  }

  static Predicate<LocalDate> everyNthDay(int days) {
    return date -> date.toEpochDay() % days == 0;
  }

  static Predicate<LocalDate> everyNthWeek(int weeks) {
    // The epoch is a Thursday, three days into a week that starts on Monday.
    return date -> Math.floorDiv(date.toEpochDay() + 3, 7) % weeks == 0;
  }

  static Predicate<LocalDate> everyNthMonth(int months) {
    return date -> (yearsSinceEpoch(date) * 12 + date.getMonthValue() - 1) % months == 0;
  }

  static Predicate<LocalDate> everyNthYear(int years) {
    return date -> yearsSinceEpoch(date) % years == 0;
  }

  private static long yearsSinceEpoch(LocalDate date) {
    return (long) date.getYear() - LocalDate.EPOCH.getYear();
  }
}
