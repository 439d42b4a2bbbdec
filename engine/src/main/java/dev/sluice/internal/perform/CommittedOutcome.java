package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import dev.sluice.internal.store.ClaimedJob;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An outcome that the store has confirmed. */
final class CommittedOutcome implements Outcome {
  private final long jobId;
  private final String type;
  private final String queue;
  private final int attempt;
  private final Kind kind;
  private final @Nullable Throwable error;
  private final long waitMicros;
  private final long runNanos;

  CommittedOutcome(
      ClaimedJob job, int attempt, Kind kind, @Nullable Throwable error, long runNanos) {
    this.jobId = job.id();
    this.type = job.type();
    this.queue = job.queue();
    this.attempt = attempt;
    this.kind = kind;
    this.error = error;
    this.waitMicros = Math.max(0, job.waited());
    this.runNanos = runNanos;
  }

  @Override
  public long jobId() {
    return jobId;
  }

  @Override
  public String type() {
    return type;
  }

  @Override
  public String queue() {
    return queue;
  }

  @Override
  public int attempt() {
    return attempt;
  }

  @Override
  public Kind kind() {
    return kind;
  }

  @Override
  public Optional<Throwable> error() {
    return Optional.ofNullable(error);
  }

  @Override
  public Duration waitTime() {
    return Duration.of(waitMicros, ChronoUnit.MICROS);
  }

  @Override
  public Duration runTime() {
    return Duration.ofNanos(runNanos);
  }

  @Override
  public String toString() {
    return type + " #" + jobId + " " + kind.text() + " (attempt " + attempt + ")";
  }
}
