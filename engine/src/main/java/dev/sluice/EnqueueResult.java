package dev.sluice;

import java.util.Optional;
import java.util.OptionalLong;

/** What became of one job at enqueue. A store's failure is an error, never a result. */
public interface EnqueueResult {
  /** Whether the job will run. */
  boolean accepted();

  /**
   * The job's id.
   *
   * @throws IllegalStateException if the job was refused, or is captured and not yet stored
   */
  long id();

  /** Whether the job gave its arguments and time to a waiting twin, whose id this is. */
  boolean replaced();

  /** Why the job was not accepted. */
  Optional<Refusal> refusal();

  /** Why a job was not accepted. */
  interface Refusal {
    /** True for an interceptor's veto, false for a limit. */
    boolean vetoed();

    /** The reason in words. */
    String reason();

    /** The name of the limit that was full. */
    Optional<String> limit();

    /** A job that stands in the way, unless its transaction is still open. */
    OptionalLong blockingJobId();
  }
}
