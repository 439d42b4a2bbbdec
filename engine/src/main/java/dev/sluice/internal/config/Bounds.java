package dev.sluice.internal.config;

import dev.sluice.JobType;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;

/**
 * Holds settings and operators' input to the bounds of the public values. It asks those values, so
 * that each bound is stated once. Every method returns its argument or throws.
 */
public final class Bounds {
  private static final JobType<Void> ANY = JobType.of("any");

  private Bounds() {}

  /** All names have a label's bounds. */
  public static String name(String what, String name) {
    Objects.requireNonNull(name, () -> what + " is null");
    try {
      ANY.label(name);
      return name;
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          String.valueOf(e.getMessage()).replace("A label", what), e);
    }
  }

  public static String queue(String queue) {
    ANY.queue(queue);
    return queue;
  }

  public static int attempts(int attempts) {
    ANY.maxAttempts(attempts);
    return attempts;
  }

  public static Duration timeout(Duration timeout) {
    ANY.timeout(timeout);
    return timeout;
  }

  public static Instant time(Instant time) {
    ANY.job().at(time);
    return time;
  }
}
