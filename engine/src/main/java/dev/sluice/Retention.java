package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.time.Duration;

/** How long finished jobs are kept, with their attempts. Immutable. */
public final class Retention {
  private final Duration succeeded;
  private final Duration failed;

  private Retention(Duration succeeded, Duration failed) {
    this.succeeded = Checks.notNegative("A retention", succeeded);
    this.failed = Checks.notNegative("A retention", failed);
  }

  /** Keeps every finished job for this long. */
  public static Retention keep(Duration age) {
    return new Retention(age, age);
  }

  /** Keeps succeeded jobs for one time, and discarded and cancelled jobs for another. */
  public static Retention keep(Duration succeeded, Duration failed) {
    return new Retention(succeeded, failed);
  }

  /** Keeps discarded and cancelled jobs for this long, and no others. */
  public static Retention keepFailures(Duration age) {
    return new Retention(Duration.ZERO, age);
  }

  /** Removes finished jobs at the next clean-up. */
  public static Retention none() {
    return keep(Duration.ZERO);
  }

  /** How long a succeeded job is kept. */
  public Duration succeeded() {
    return succeeded;
  }

  /** How long a discarded or cancelled job is kept. */
  public Duration failed() {
    return failed;
  }
}
