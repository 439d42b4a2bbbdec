package dev.sluice;

import java.time.Duration;
import java.util.Optional;

/**
 * A job in a blocking handler. Each method does at once what its namesake in {@link RunningJob}
 * does. It blocks the calling thread meanwhile. An interrupt ends the wait with an unchecked
 * exception, but a write that has been sent may still commit.
 *
 * @param <A> the arguments
 */
public interface BlockingJob<A> extends CurrentJob<A> {
  /** Asks to run again after this delay, spending no attempt, if the handler then returns. */
  void snooze(Duration delay);

  /** Enqueues a follow-up. */
  EnqueueResult enqueue(Job<?> job);

  /** Stores a cursor that later attempts read from {@link #lastCheckpoint}. */
  void checkpoint(Object cursor);

  /** Stores how far the job has come. */
  void progress(long done, long total);

  /** The job's batch as it stands now. */
  Optional<BatchInfo> batch();

  /** Adds a job to this job's batch. */
  EnqueueResult addToBatch(Job<?> job);

  /** The named step of this job's workflow. */
  Optional<JobInfo> step(String name);

  /** The same job for use in a pipeline, such as a transaction that completes it. */
  RunningJob<A> reactive();
}
