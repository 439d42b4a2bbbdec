package dev.sluice.internal.memory;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Times and durations as whole microseconds, the precision that PostgreSQL keeps. */
final class Micros {
  static final long SECOND = 1_000_000;
  static final long MINUTE = 60 * SECOND;
  static final long NEVER = Long.MAX_VALUE;

  private Micros() {}

  static long of(Duration duration) {
    return TimeUnit.MICROSECONDS.convert(duration);
  }

  static long of(Instant time) {
    return of(Duration.between(Instant.EPOCH, time));
  }

  static Instant instant(long micros) {
    return Instant.EPOCH.plus(duration(micros));
  }

  static Optional<Instant> unlessNever(long micros) {
    return micros == NEVER ? Optional.empty() : Optional.of(instant(micros));
  }

  static Duration duration(long micros) {
    return Duration.of(micros, ChronoUnit.MICROS);
  }

  /** The wait from now until then: zero for the past, and null for never. */
  static @Nullable Duration until(long then, long now) {
    return then == NEVER ? null : duration(Math.max(0, then - now));
  }
}
