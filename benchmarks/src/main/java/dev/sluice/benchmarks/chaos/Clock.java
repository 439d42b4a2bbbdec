package dev.sluice.benchmarks.chaos;

import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;

/** A stopwatch that starts when it is made. */
final class Clock {
  private final long start = System.nanoTime();

  static void pause(Duration length) {
    Clock clock = new Clock();
    while (!clock.passed(length)) {
      if (Thread.currentThread().isInterrupted()) {
        throw new IllegalStateException("The run was interrupted");
      }
      LockSupport.parkNanos(length.minus(clock.elapsed()).toNanos());
    }
  }

  static String seconds(Duration length) {
    return String.format(Locale.ROOT, "%.1f s", length.toMillis() / 1000.0);
  }

  Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - start);
  }

  boolean passed(Duration length) {
    return elapsed().compareTo(length) >= 0;
  }
}
