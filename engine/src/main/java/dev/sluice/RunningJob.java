package dev.sluice;

import java.time.Duration;
import java.time.Instant;
import reactor.core.publisher.Mono;
import tools.jackson.core.type.TypeReference;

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

  /**
   * Subscribes to the work unless the journal has an entry of this name, and emits its value, or
   * none, once that entry is committed. An error is not remembered. So the work runs at least once,
   * and never again after its entry. Inside a transaction the entry commits with it.
   *
   * <p>What it emits has been through JSON, the first time too. A value that cannot be stored or
   * read, a name that is used twice and a full journal fail the attempt, whatever the handler
   * catches.
   */
  default <T> Mono<T> run(String name, Class<T> type, Mono<T> work) {
    throw Unimplemented.in(this, "run");
  }

  /** As {@link #run(String, Class, Mono)}, for a generic type. */
  default <T> Mono<T> run(String name, TypeReference<T> type, Mono<T> work) {
    throw Unimplemented.in(this, "run");
  }

  /** As {@link #run(String, Class, Mono)}, and keeps no value. */
  default Mono<Void> run(String name, Mono<?> work) {
    throw Unimplemented.in(this, "run");
  }

  /**
   * Completes once this time has passed since the job first came here. Until then the job is
   * suspended: runs in flight finish, the handler is cancelled, and it later starts again from its
   * top with no attempt spent. No wait may be inside a transaction or the work of a run.
   */
  default Mono<Void> sleep(String name, Duration time) {
    throw Unimplemented.in(this, "sleep");
  }

  /** As {@link #sleep}, until this time by the store's clock. */
  default Mono<Void> sleepUntil(String name, Instant time) {
    throw Unimplemented.in(this, "sleepUntil");
  }

  /**
   * Emits the value of the job's {@linkplain Jobs#signal signal} of this name, whenever that was
   * sent, or completes empty at the timeout. It waits as {@link #sleep} does.
   */
  default <T> Mono<T> awaitSignal(String name, Class<T> type, Duration timeout) {
    throw Unimplemented.in(this, "awaitSignal");
  }

  /**
   * Enqueues the child exactly once, waits as {@link #sleep} does, and emits its result, or none.
   * Fails with {@link ChildFailedException} if the child does not succeed, and with {@link
   * IllegalStateException}, leaving no entry, if it is refused.
   */
  default <T> Mono<T> call(String name, Job<?> child, Class<T> result) {
    throw Unimplemented.in(this, "call");
  }
}
