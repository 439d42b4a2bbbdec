package dev.sluice;

import java.time.Duration;
import reactor.core.publisher.Mono;

/**
 * A job in a reactive handler. Its publishers do nothing until they are subscribed, join the
 * transaction in the subscriber's context, and signal on non-blocking threads. Cancelling one stops
 * the waiting, but a write that has been sent may still commit.
 *
 * @param <A> the arguments
 */
public interface RunningJob<A> extends CurrentJob<A> {
  /** Asks to run again after this delay, spending no attempt, if the handler then completes. */
  Mono<Void> snooze(Duration delay);

  /**
   * Marks the job succeeded in the current transaction, so that its own writes take effect exactly
   * once. After a rollback it is still running. Fails outside a transaction, and if this process no
   * longer owns the job.
   */
  Mono<Void> completeInTransaction();

  /** Enqueues a follow-up. */
  Mono<EnqueueResult> enqueue(Job<?> job);

  /**
   * Stores a cursor that later attempts read from {@link #lastCheckpoint}. Fails if the job is no
   * longer owned.
   */
  Mono<Void> checkpoint(Object cursor);

  /** Stores how far the job has come, for {@link JobInfo#progress}. Never joins a transaction. */
  Mono<Void> progress(long done, long total);

  /** Completes when the worker begins to stop. */
  Mono<Void> whenStopping();

  /** The job's batch as it stands now; empty if it has none. */
  Mono<BatchInfo> batch();

  /** Adds a job to this job's batch. Fails if it has none. */
  Mono<EnqueueResult> addToBatch(Job<?> job);

  /** The named step of this job's workflow, with its state and result; empty if there is none. */
  Mono<JobInfo> step(String name);
}
