package dev.sluice.internal.store;

import dev.sluice.EnqueueResult;
import dev.sluice.JobBatch;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Stores batches. A change to an unknown one fails with {@link NoSuchElementException}.
 *
 * <p>A callback is enqueued when it is armed, the batch is sealed and its condition holds; that
 * disarms it. It takes no tickets. The conditions go by the batch's counts: finish when none is
 * pending, success when also none is discarded or cancelled, discard when more are discarded than
 * when it was armed.
 */
public interface BatchRecords {
  /** Stores the batches with their jobs in one write, armed, and emits them in order. */
  Mono<List<Created>> create(List<NewBatch> batches);

  /**
   * As {@link Enqueues#insert}, into the batch. A step is blocked until the steps that it names
   * have succeeded. If one is discarded, cancelled, deleted or was refused, it is cancelled with
   * the reason, unless it runs regardless. Fails with {@link IllegalArgumentException}, storing
   * nothing, if a step's name is taken, or it depends on a name that is neither in the batch nor
   * earlier in this list.
   */
  Mono<List<EnqueueResult>> add(long id, List<Member> members);

  Mono<Void> seal(long id);

  /**
   * Arms all callbacks again; those given replace their namesakes. Call it in the transaction that
   * adds the work.
   */
  Mono<Void> arm(long id, Map<JobBatch.Event, NewJob> callbacks);

  /** Sets the description if given, and merges the top level of the properties if given. */
  Mono<Void> amend(long id, @Nullable String description, @Nullable String properties);

  /** Replaces the properties if they still equal {@code expected}, and emits whether it did. */
  Mono<Boolean> swapProperties(long id, String expected, String properties);

  Mono<Void> setPaused(long id, boolean paused);

  /** A batch that this transaction has just created, filled and perhaps sealed. */
  default Mono<StoredBatch> created(long id) {
    return find(List.of(id)).map(found -> found.get(0));
  }

  /** Those of the batches that exist. */
  Mono<List<StoredBatch>> find(Collection<Long> ids);

  /**
   * As {@link #find}, but shows a batch as finished only once its callbacks are enqueued. It first
   * settles what callers' transactions have left, since no worker may be running.
   */
  Mono<List<StoredBatch>> awaited(Collection<Long> ids);

  /** Newest first. */
  Mono<List<StoredBatch>> page(long idBelow, int size);

  /**
   * A batch and its first jobs, which have no tickets and whose steps are in order. A sealed one
   * has at least one job.
   */
  record NewBatch(
      String description,
      String properties,
      Map<JobBatch.Event, NewJob> callbacks,
      boolean paused,
      boolean sealed,
      List<Member> members) {}

  /** A batch that has just been written, and a result for each job that was given to it. */
  record Created(StoredBatch batch, List<EnqueueResult> results) {}

  /** A job for a batch. {@code step} is null unless it is part of a workflow. */
  record Member(NewJob job, @Nullable String step, List<String> dependsOn, boolean regardless) {}
}
