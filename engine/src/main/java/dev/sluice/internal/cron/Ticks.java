package dev.sluice.internal.cron;

import dev.sluice.Schedule;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.Optional;

/** Decides which tick of a schedule comes next. */
final class Ticks {
  /** Every tick is seen a little late, so even a window of zero allows this much. */
  private static final Duration SHORTEST_WINDOW = Duration.ofSeconds(1);

  private Ticks() {}

  /**
   * The oldest tick after {@code last} that is still to be enqueued, which may be due or to come.
   */
  static Optional<Instant> pending(Schedule schedule, Instant last, Instant now, Duration catchUp) {
    Optional<Instant> next = after(schedule, last);
    Instant oldest = now.minus(catchUp.compareTo(SHORTEST_WINDOW) < 0 ? SHORTEST_WINDOW : catchUp);
    if (next.isEmpty() || !next.get().isBefore(oldest)) {
      return next;
    }
    return after(schedule, justBefore(oldest))
        .map(tick -> isFixedInTime(schedule, tick) ? tick : now);
  }

  /** In whole microseconds, which is what a store keeps. */
  static Optional<Instant> after(Schedule schedule, Instant last) {
    Optional<Instant> next;
    try {
      next =
          Objects.requireNonNull(schedule.next(last), "The schedule returned null")
              .map(tick -> tick.truncatedTo(ChronoUnit.MICROS));
    } catch (VirtualMachineError | LinkageError fatal) {
      // Reactor would throw these past onError.
      throw new IllegalStateException("The schedule failed", fatal);
    }
    if (next.isPresent() && !next.get().isAfter(last)) {
      throw new IllegalStateException(
          "The schedule gave " + next.get() + " as the tick after " + last + "; it must be later");
    }
    return next;
  }

  /** A schedule that counts from the last run has no ticks of its own to skip to. */
  private static boolean isFixedInTime(Schedule schedule, Instant tick) {
    return after(schedule, justBefore(tick)).equals(Optional.of(tick));
  }

  private static Instant justBefore(Instant time) {
    return time.minus(1, ChronoUnit.MICROS);
  }
}
