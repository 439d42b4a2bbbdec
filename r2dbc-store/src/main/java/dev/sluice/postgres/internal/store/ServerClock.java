package dev.sluice.postgres.internal.store;

import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;

/** This machine's clock, moved as little as the server's readings demand. */
final class ServerClock implements InstantSource {
  private volatile long offset;

  static long localMicros() {
    Instant now = Instant.now();
    return now.getEpochSecond() * 1_000_000 + now.getNano() / 1_000;
  }

  /** The server's clock read this at some moment between two of {@link #localMicros}. */
  void observe(long serverMicros, long before, long after) {
    offset = Math.max(serverMicros - after, Math.min(offset, serverMicros - before));
  }

  @Override
  public Instant instant() {
    return Instant.now().plus(offset, ChronoUnit.MICROS);
  }
}
