package dev.sluice.internal.schedule;

import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.BitSet;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Dates and times of day as a calendar and a clock show them, in no particular zone. */
final class Timetable {
  static final int SECONDS_IN_HOUR = 3_600;
  static final int SECONDS_IN_DAY = 86_400;

  // The calendar repeats after 400 years, weekdays included.
  private static final int DAYS_TO_SEARCH = 146_097;

  private final Predicate<LocalDate> dates;
  private final BitSet secondsOfDay = new BitSet();

  Timetable(Predicate<LocalDate> dates, IntStream secondsOfDay) {
    this.dates = dates;
    secondsOfDay.forEach(this.secondsOfDay::set);
  }

  /** Returns the first entry at or after a whole second. */
  Optional<LocalDateTime> firstFrom(LocalDateTime start) {
    LocalDate date = start.toLocalDate();
    int second = secondsOfDay.nextSetBit(start.toLocalTime().toSecondOfDay());
    int firstOfDay = secondsOfDay.nextSetBit(0);
    for (int day = 0; firstOfDay >= 0 && day <= DAYS_TO_SEARCH; day++) {
      if (second >= 0 && dates.test(date)) {
        return Optional.of(date.atTime(LocalTime.ofSecondOfDay(second)));
      }
      date = date.plusDays(1);
      second = firstOfDay;
    }
    return Optional.empty();
  }

  boolean isEmpty() {
    return firstFrom(LocalDate.EPOCH.atStartOfDay()).isEmpty();
  }

  /** Whether all 24 hours have the same entries, as they do when the hour is a wildcard. */
  boolean repeatsHourly() {
    return secondsOfDay
        .get(0, SECONDS_IN_DAY - SECONDS_IN_HOUR)
        .equals(secondsOfDay.get(SECONDS_IN_HOUR, SECONDS_IN_DAY));
  }
}
