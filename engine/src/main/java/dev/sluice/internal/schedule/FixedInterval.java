package dev.sluice.internal.schedule;

import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * Ticks at these offsets into periods of a fixed length, all in seconds. The periods count from the
 * epoch so that every process finds the same ones.
 */
record FixedInterval(long length, List<Integer> offsets) implements Recurrence {

  @Override
  public Optional<Instant> next(Instant after) {
    return offsets.stream()
        .map(
            offset ->
                (Math.floorDiv(after.getEpochSecond() - offset, length) + 1) * length + offset)
        .min(Comparator.naturalOrder())
        .filter(tick -> tick <= Instant.MAX.getEpochSecond())
        .map(Instant::ofEpochSecond);
  }
}
