package dev.sluice.internal.store;

import dev.sluice.Outcome;
import dev.sluice.Retention;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a claim ends.
 *
 * <p>If someone asked to cancel or discard the running job, any ending but a success becomes that.
 * If they asked to delete it, it is deleted whatever the ending, and the verdict is cancelled.
 *
 * @param attempted false gives the attempt back and records none, as a snooze and a release always
 *     do
 * @param delay until the next attempt, after a failure or a snooze. A released or interrupted job
 *     is ready at once, in its old place.
 * @param meta replaces the job's; null leaves it
 * @param retention its type's own, or null for the global one
 */
public record Ending(
    long id,
    int claim,
    Outcome.Kind kind,
    boolean attempted,
    Duration delay,
    @Nullable String error,
    @Nullable String result,
    @Nullable String meta,
    @Nullable Retention retention) {
  /** Whether it is a success that leaves the job's meta as it is, as nearly all do. */
  public boolean isSuccess() {
    return kind == Outcome.Kind.SUCCEEDED && attempted && meta == null;
  }
}
