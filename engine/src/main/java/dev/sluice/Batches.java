package dev.sluice;

import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.UnaryOperator;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Builds, finds and changes batches. Publishers behave as {@link Sluice} says. A change to an
 * unknown batch fails with {@link NoSuchElementException}. To list a batch's jobs, use {@link
 * JobFilter#batch}.
 */
public interface Batches {
  /**
   * Stores a batch that is not sealed: its jobs run at once, and its callbacks wait for {@link
   * #seal}.
   */
  Mono<BatchInfo> open(JobBatch batch);

  /** Adds jobs. This does not arm callbacks that have fired. */
  Mono<List<EnqueueResult>> add(long id, Iterable<? extends Job<?>> jobs);

  /**
   * Adds a stream of jobs in chunks, in bounded memory, and emits how many were accepted.
   * Cancelling cancels the stream. Outside a transaction, the chunks stored before a cancel or an
   * error stay.
   */
  Mono<Long> addAll(long id, Publisher<? extends Job<?>> jobs);

  /** As {@link Sluice#capture}, but the captured jobs go into this batch. */
  <T> Mono<T> capture(long id, Mono<T> work);

  /** Says that the batch is complete, so that its callbacks may fire. Idempotent. */
  Mono<BatchInfo> seal(long id);

  /**
   * Adds the stage's jobs and steps, and arms the callbacks again. What the stage sets (callbacks,
   * description) replaces the batch's, and its properties are merged in.
   */
  Mono<BatchInfo> addStage(long id, JobBatch stage);

  /** Changes the description alone. */
  Mono<BatchInfo> describe(long id, String description);

  /** Sets the properties that {@code changes} has, and leaves the others. */
  Mono<BatchInfo> mergeProperties(long id, Object changes);

  /**
   * Replaces the properties with a function of them, which runs again if another change came first.
   * It is called on a non-blocking thread.
   */
  <P> Mono<BatchInfo> updateProperties(long id, Class<P> propertiesClass, UnaryOperator<P> update);

  /** The batch; empty if there is none. */
  Mono<BatchInfo> find(long id);

  /**
   * Batches with an id below this one, newest first, read a page at a time as they are requested.
   */
  Flux<BatchInfo> list(long idBelow);

  /**
   * Emits the batch once it is sealed, all of its jobs have finished and its callbacks are
   * enqueued. Fails as {@link Sluice#await} does.
   */
  Mono<BatchInfo> await(long id);

  /** As {@link Jobs#watch}, for a batch and its counts. It ends with what {@link #await} emits. */
  default Flux<BatchInfo> watch(long id) {
    throw Unimplemented.in(this, "watch");
  }

  /** Holds the batch's jobs and callbacks. Running ones finish. */
  Mono<Void> pause(long id);

  /** Lets go of a paused batch, sealed or not. */
  Mono<Void> resume(long id);

  /** Cancels its unfinished jobs, and emits how many. */
  Mono<Long> cancel(long id);

  /** Retries its discarded jobs and emits how many. If any were, it arms the callbacks again. */
  Mono<Long> retry(long id);
}
