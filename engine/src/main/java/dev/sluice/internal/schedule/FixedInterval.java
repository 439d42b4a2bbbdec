package dev.sluice.internal.schedule;

import java.time.Instant;
import java.util.Optional;

/**
 * Ticks a fixed time apart. They count from the epoch so that every process finds the same ones.
 */
record FixedInterval(long seconds) implements Recurrence {

  @Override
  public Optional<Instant> next(Instant after) {
    long tick = (Math.floorDiv(after.getEpochSecond(), seconds) + 1) * seconds;
    return tick > Instant.MAX.getEpochSecond()
        ? Optional.empty()
        : Optional.of(Instant.ofEpochSecond(tick));
  }
}
