package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;

/** How long a failed job waits before its next attempt. Immutable. */
public final class Backoff {
  private static final double DEFAULT_JITTER = 0.15;

  private final Delay delay;
  private final double jitter;

  private Backoff(Delay delay, double jitter) {
    this.delay = delay;
    this.jitter = jitter;
  }

  /** The same wait each time, with no jitter. */
  public static Backoff fixed(Duration delay) {
    Checks.notNegative("A backoff", delay);
    return new Backoff((attempt, error) -> delay, 0);
  }

  /** A wait that starts at {@code first} and doubles up to {@code max}, with 15% jitter. */
  public static Backoff exponential(Duration first, Duration max) {
    Checks.notNegative("A backoff's first wait", first);
    Checks.notNegative("A backoff's longest wait", max);
    if (max.compareTo(first) < 0) {
      throw new IllegalArgumentException(
          "A backoff's longest wait, " + max + ", is shorter than its first, " + first);
    }
    return new Backoff(
        (attempt, error) -> {
          Duration wait = first;
          for (int i = 1; i < attempt && !wait.isZero() && wait.compareTo(max) < 0; i++) {
            wait = wait.multipliedBy(2);
          }
          return wait.compareTo(max) < 0 ? wait : max;
        },
        DEFAULT_JITTER);
  }

  /** The default: 5 s + attempt⁴ s, with 15% jitter. Twenty-five attempts span about 20 days. */
  public static Backoff polynomial() {
    return new Backoff(
        (attempt, error) -> Duration.ofSeconds((long) (5 + Math.pow(attempt, 4))), DEFAULT_JITTER);
  }

  /** A wait computed from the attempt and its error, such as a {@code Retry-After}. No jitter. */
  public static Backoff of(Delay delay) {
    return new Backoff(Objects.requireNonNull(delay, "delay"), 0);
  }

  /** Lengthens each wait by a random part of itself, up to {@code fraction}. Zero turns it off. */
  public Backoff jitter(double fraction) {
    if (!(fraction >= 0 && fraction <= 1)) {
      throw new IllegalArgumentException("Jitter is " + fraction + "; it must be from 0 to 1");
    }
    return new Backoff(delay, fraction);
  }

  /** The wait after the given failure, counted from 1: from zero to 1,000 years. */
  public Duration delay(int attempt, Throwable error) {
    Duration wait = Checks.clamp(delay.after(attempt, error));
    double share = jitter * ThreadLocalRandom.current().nextDouble();
    return Checks.clamp(wait.plusMillis((long) (wait.toMillis() * share)));
  }

  /**
   * Computes a wait. It runs on a non-blocking thread, for a blocking handler's job too. If it
   * throws, {@link Backoff#polynomial()} stands in.
   */
  @FunctionalInterface
  public interface Delay {
    /** The wait after the given failure, counted from 1. */
    Duration after(int attempt, Throwable error);
  }
}
