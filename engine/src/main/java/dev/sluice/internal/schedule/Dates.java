package dev.sluice.internal.schedule;

import java.time.LocalDate;
import java.util.function.Predicate;
import java.util.stream.IntStream;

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

  /** Quartz's W: the day from Monday to Friday that is nearest to a day, in the same month. */
  static Predicate<LocalDate> workdayNearest(Predicate<LocalDate> day) {
    return date ->
        IntStream.rangeClosed(-2, 2)
            .mapToObj(date::plusDays)
            .anyMatch(near -> day.test(near) && nearestWorkday(near).equals(date));
  }

  private static LocalDate nearestWorkday(LocalDate date) {
    return switch (date.getDayOfWeek()) {
      case SATURDAY -> date.plusDays(date.getDayOfMonth() == 1 ? 2 : -1);
      case SUNDAY -> date.plusDays(date.getDayOfMonth() == date.lengthOfMonth() ? -2 : 1);
      default -> date;
    };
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
