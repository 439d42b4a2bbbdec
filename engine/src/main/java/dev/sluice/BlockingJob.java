package dev.sluice;

import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.type.TypeReference;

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

  /**
   * Marks the job succeeded in this thread's transaction, as of Spring's {@code @Transactional}, so
   * that its own writes take effect exactly once. For any other transaction, use {@link #reactive}.
   */
  default void completeInTransaction() {
    reactive().completeInTransaction().block();
  }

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

  /** Does the work on this thread unless the journal has its entry. Null is remembered too. */
  default <T extends @Nullable Object> T run(String name, Class<T> type, Callable<T> work)
      throws Exception {
    throw Unimplemented.in(this, "run");
  }

  /** As {@link #run(String, Class, Callable)}, for a generic type. */
  default <T extends @Nullable Object> T run(String name, TypeReference<T> type, Callable<T> work)
      throws Exception {
    throw Unimplemented.in(this, "run");
  }

  /** As {@link #run(String, Class, Callable)}, for work with no value. */
  default void run(String name, Work work) throws Exception {
    throw Unimplemented.in(this, "run");
  }

  /**
   * Returns once this time has passed. Until then it unwinds the handler with an {@link Error}, and
   * the job is suspended even if the handler catches that.
   */
  default void sleep(String name, Duration time) {
    throw Unimplemented.in(this, "sleep");
  }

  /** As {@link #sleep}, until this time. */
  default void sleepUntil(String name, Instant time) {
    throw Unimplemented.in(this, "sleepUntil");
  }

  /** The signal's value; none at the timeout. It waits as {@link #sleep} does. */
  default <T> Optional<T> awaitSignal(String name, Class<T> type, Duration timeout) {
    throw Unimplemented.in(this, "awaitSignal");
  }

  /** The child's result, if it has one. It waits as {@link #sleep} does. */
  default <T> Optional<T> call(String name, Job<?> child, Class<T> result) {
    throw Unimplemented.in(this, "call");
  }

  /** A step that has no value. */
  @FunctionalInterface
  interface Work {
    /** Does it. */
    void run() throws Exception;
  }
}
