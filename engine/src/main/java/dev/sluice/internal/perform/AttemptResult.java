package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What an {@link Attempt} came to, on its way to the store and from there to the subscriber.
 *
 * @param performed false if the job ended before it was asked to start
 * @param missedLimits the limits that its claim should have had, if that is why it did not run
 */
record AttemptResult<A>(
    HeldJob held,
    RegisteredHandler<A> handler,
    JobScope<A> scope,
    Ending ending,
    @Nullable Throwable error,
    long runNanos,
    boolean performed,
    @Nullable StartLimits missedLimits) {
  private static final String REFUSED =
      "The store refused the details of this outcome; see the worker's log";

  /** What to write in place of an ending that the store refuses, or null if nothing is plainer. */
  @Nullable AttemptResult<A> plainer(Throwable why) {
    if (ending.kind() != Outcome.Kind.SUCCEEDED) {
      String note = ending.error() == null ? null : REFUSED;
      Ending plain = scope.plainEnding(ending.kind(), ending.attempted(), ending.delay(), note);
      return plain.equals(ending) ? null : with(plain, error);
    }
    if (ending.result() == null) {
      return null;
    }
    Ending failure =
        handler.policy(scope).afterFailure(why, scope.attempt(), scope.failures(), false)
                instanceof FailurePolicy.Decision.TryAgain again
            ? scope.plainEnding(Outcome.Kind.FAILED, true, again.delay(), REFUSED)
            : scope.plainEnding(Outcome.Kind.DISCARDED, true, Duration.ZERO, REFUSED);
    return with(failure, why);
  }

  /** The outcome, once the store has committed the ending as this kind. */
  Outcome committedAs(Outcome.Kind kind) {
    ClaimedJob job = scope.claimed();
    Throwable cause = kind == Outcome.Kind.FAILED || kind == Outcome.Kind.DISCARDED ? error : null;
    int attempt = cause != null && !ending.attempted() ? job.attempt() - 1 : job.attempt();
    Duration waited = Duration.of(Math.max(0, job.waited()), ChronoUnit.MICROS);
    return new Committed(
        job.id(),
        job.type(),
        job.queue(),
        attempt,
        kind,
        Optional.ofNullable(cause),
        waited,
        Duration.ofNanos(runNanos));
  }

  private AttemptResult<A> with(Ending other, @Nullable Throwable cause) {
    return new AttemptResult<>(
        held, handler, scope, other, cause, runNanos, performed, missedLimits);
  }

  private record Committed(
      long jobId,
      String type,
      String queue,
      int attempt,
      Outcome.Kind kind,
      Optional<Throwable> error,
      Duration waitTime,
      Duration runTime)
      implements Outcome {
    @Override
    public String toString() {
      return type + " #" + jobId + " " + kind.text() + " (attempt " + attempt + ")";
    }
  }
}
