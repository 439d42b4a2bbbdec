package dev.sluice.console.cli;

import java.io.IOException;
import java.time.Duration;

/** Waits for a change in a file, of which the system sends no word. */
final class Polling {
  interface Condition {
    boolean holds() throws IOException;
  }

  private Polling() {}

  /** Whether the condition came to hold in time. */
  static boolean until(Duration limit, Condition condition)
      throws IOException, InterruptedException {
    long start = System.nanoTime();
    while (!condition.holds()) {
      if (Duration.ofNanos(System.nanoTime() - start).compareTo(limit) >= 0) {
        return false;
      }
      Thread.sleep(50);
    }
    return true;
  }
}
