package dev.sluice.internal.store;

import dev.sluice.Outcome;
import dev.sluice.Retention;
import java.time.Duration;
import java.util.List;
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
 * @param awaited the journal's entries that a snooze waits for, in place of its delay. The job is
 *     due when the first of them has its answer or its deadline.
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
    @Nullable Retention retention,
    List<String> awaited) {

  /** An ending that waits for nothing. */
  public Ending(
      long id,
      int claim,
      Outcome.Kind kind,
      boolean attempted,
      Duration delay,
      @Nullable String error,
      @Nullable String result,
      @Nullable String meta,
      @Nullable Retention retention) {
    this(id, claim, kind, attempted, delay, error, result, meta, retention, List.of());
  }

  /** This snooze as a suspension. */
  public Ending awaiting(List<String> entries) {
    return new Ending(id, claim, kind, attempted, delay, error, result, meta, retention, entries);
  }

  /** Whether it is a success that leaves the job's meta as it is, as nearly all do. */
  public boolean isSuccess() {
    return kind == Outcome.Kind.SUCCEEDED && attempted && meta == null;
  }
}
