package dev.sluice.test;

import dev.sluice.JobInfo;
import dev.sluice.Outcome;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A job as {@link TestJobs} found it.
 *
 * @param <A> the arguments
 */
public final class RecordedJob<A> {
  private final JobInfo info;
  private final Outcome.@Nullable Kind outcome;
  private final Supplier<A> args;

  RecordedJob(JobInfo info, Outcome.@Nullable Kind outcome, Supplier<A> args) {
    this.info = info;
    this.outcome = outcome;
    this.args = args;
  }

  /** Its arguments, read from the stored JSON as a handler would get them. Loads any entities. */
  public A args() {
    return args.get();
  }

  /**
   * Its id, queue, time, error, result and the rest. A performed job's are as that run left them.
   */
  public JobInfo info() {
    return info;
  }

  /** How the run ended; none in a list of enqueued jobs. */
  public Optional<Outcome.Kind> outcome() {
    return Optional.ofNullable(outcome);
  }

  @Override
  public String toString() {
    Duration delay = Duration.between(info.enqueuedAt(), info.runAt());
    return String.format(
        "#%s %s %s queue=%s priority=%s%s%s: %s%s",
        info.id(),
        info.type(),
        info.argsHidden() ? "(hidden)" : info.argsJson(),
        info.queue(),
        info.priority(),
        info.labels().isEmpty() ? "" : " labels=" + info.labels(),
        delay.isZero() || outcome != null ? "" : " after=" + delay,
        outcome == null ? info.state().text() : outcome.text(),
        info.error().flatMap(error -> error.lines().findFirst()).map(" - "::concat).orElse(""));
  }
}
