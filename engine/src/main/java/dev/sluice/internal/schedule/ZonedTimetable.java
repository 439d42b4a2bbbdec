package dev.sluice.internal.schedule;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.Optional;

/** A timetable in a time zone. This is where a change of the clocks is decided. */
final class ZonedTimetable implements Recurrence {
  // Instant reaches further than LocalDate, and a search needs room ahead of it.
  private static final long EARLIEST = startOfYear(-999_000_000);
  private static final long LATEST = startOfYear(999_000_000);

  private final Timetable timetable;
  private final ZoneRules rules;
  private final boolean hourly;

  ZonedTimetable(Timetable timetable, ZoneId zone) {
    this.timetable = timetable;
    this.rules = zone.getRules();
    this.hourly = timetable.repeatsHourly();
  }

  @Override
  public Optional<Instant> next(Instant after) {
    if (after.getEpochSecond() >= LATEST) {
      return Optional.empty();
    }
    Instant second = Instant.ofEpochSecond(Math.max(after.getEpochSecond(), EARLIEST));
    return hourly ? wheneverTheClockMatches(second.plusSeconds(1)) : onceForEachEntry(second);
  }

  /** A repeated hour fires again and a skipped one does not, so the ticks keep their rhythm. */
  private Optional<Instant> wheneverTheClockMatches(Instant start) {
    Instant from = start;
    while (true) {
      ZoneOffset offset = rules.getOffset(from);
      Optional<Instant> tick =
          timetable.firstFrom(LocalDateTime.ofInstant(from, offset)).map(t -> t.toInstant(offset));
      ZoneOffsetTransition change = rules.nextTransition(from);
      if (tick.isEmpty() || change == null || tick.get().isBefore(change.getInstant())) {
        return tick;
      }
      from = change.getInstant();
    }
  }

  private Optional<Instant> onceForEachEntry(Instant after) {
    ZoneOffset offset = rules.getOffset(after);
    LocalDateTime clock = LocalDateTime.ofInstant(after, offset);
    ZoneOffsetTransition overlap = rules.getTransition(clock);
    // Entries in a repeated stretch have all had their turn before the clocks went back.
    boolean repeating = overlap != null && offset.equals(overlap.getOffsetAfter());
    return timetable
        .firstFrom(repeating ? overlap.getDateTimeBefore() : clock.plusSeconds(1))
        .map(this::firstReached);
  }

  private Instant firstReached(LocalDateTime entry) {
    ZoneOffsetTransition change = rules.getTransition(entry);
    if (change == null) {
      return entry.toInstant(rules.getOffset(entry));
    }
    return change.isGap() ? change.getInstant() : entry.toInstant(change.getOffsetBefore());
  }

  private static long startOfYear(int year) {
    return LocalDate.of(year, 1, 1).atStartOfDay().toEpochSecond(ZoneOffset.UTC);
  }
}
