package dev.sluice;

import reactor.core.publisher.Mono;

/** A job that this process owns until it is performed or released. Use it once. */
public interface Claim {
  /** The job's id. */
  long jobId();

  /** The name of the job's type. */
  String type();

  /** The job's queue. */
  String queue();

  /**
   * Runs the handler and emits the outcome once it is committed, on a non-blocking thread. A
   * handler's failure is an outcome, not an error. It completes empty if the job is no longer this
   * process's. Cancelling cancels the handler, and hands the job back once that has ended, at no
   * cost in attempts. A second use fails with {@link IllegalStateException}.
   */
  Mono<Outcome> perform();

  /**
   * Hands the job back unrun, at no cost in attempts, and completes on a non-blocking thread once
   * that is committed. Cancelling only stops the waiting. A second use fails with {@link
   * IllegalStateException}.
   */
  Mono<Void> release();
}
