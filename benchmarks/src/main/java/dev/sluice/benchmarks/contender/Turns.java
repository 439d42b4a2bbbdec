package dev.sluice.benchmarks.contender;

import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Stored;
import java.time.Duration;
import java.util.OptionalInt;

/** Numbers the calls of a crowd, until it has made enough or its time is up. */
final class Turns {
  private final long start = System.nanoTime();
  private final int first;
  private final int calls;
  private final long deadline;
  private int taken;

  Turns(Crowd crowd) {
    first = crowd.first();
    calls = crowd.calls();
    deadline = start + Duration.ofMillis(crowd.millis()).toNanos();
  }

  synchronized OptionalInt next() {
    boolean more = taken < calls && deadline - System.nanoTime() > 0;
    return more ? OptionalInt.of(first + taken++) : OptionalInt.empty();
  }

  synchronized Stored made() {
    return new Stored(taken, (System.nanoTime() - start) / 1e9);
  }
}
