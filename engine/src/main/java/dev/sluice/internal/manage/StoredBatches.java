package dev.sluice.internal.manage;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.store.Actions.Action;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.BatchRecords.Created;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.StoredBatch;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Batches}, over a store. */
public final class StoredBatches implements Batches {
  private static final int PAGE_SIZE = 100;
  private static final int CHUNK = 1_000;
  private static final Duration LONGEST_CHUNK_WAIT = Duration.ofMillis(100);

  private final Storage storage;
  private final BatchRecords records;
  private final Codec codec;
  private final Enqueuer enqueuer;
  private final Awaiting awaiting;
  private final Handover handover;
  private final StageWriter stages;

  public StoredBatches(
      Storage storage,
      BatchRecords records,
      Codec codec,
      Enqueuer enqueuer,
      Awaiting awaiting,
      Handover handover) {
    this.storage = storage;
    this.records = records;
    this.codec = codec;
    this.enqueuer = enqueuer;
    this.awaiting = awaiting;
    this.handover = handover;
    stages = new StageWriter(storage, enqueuer, handover);
  }

  /** Stores a whole batch, sealed. */
  public Mono<BatchInfo> enqueue(JobBatch batch) {
    return store(batch, true, stage -> stages.create(stage, true));
  }

  @Override
  public Mono<BatchInfo> open(JobBatch batch) {
    return store(batch, true, stage -> stages.create(stage, false));
  }

  @Override
  public Mono<BatchInfo> addStage(long id, JobBatch batch) {
    return store(batch, false, stage -> stages.add(id, stage, this::require));
  }

  private Mono<BatchInfo> store(
      JobBatch batch, boolean first, Function<Stage, Mono<Created>> write) {
    Objects.requireNonNull(batch, "The batch is null");
    return Mono.defer(() -> Stage.prepare(batch, first, enqueuer, codec))
        .flatMap(
            stage ->
                write
                    .apply(stage)
                    .delayUntil(stored -> enqueuer.announce(stage.entries(), stored.results())))
        .flatMap(stored -> refreshed(stored.batch()))
        .as(storage.transactions()::pinned);
  }

  /** A batch with nothing pending was finished only after it was read, by the tick. */
  private Mono<BatchInfo> refreshed(StoredBatch batch) {
    return batch.pending() > 0 || batch.sealedAt().isEmpty()
        ? view(batch)
        : find(batch.id()).onErrorComplete().switchIfEmpty(Mono.defer(() -> view(batch)));
  }

  @Override
  public Mono<List<EnqueueResult>> add(long id, Iterable<? extends Job<?>> jobs) {
    Objects.requireNonNull(jobs, "The jobs are null");
    return enqueuer
        .prepare(jobs)
        .delayUntil(entries -> entries.isEmpty() ? require(id) : Mono.empty())
        .flatMap(entries -> handover.of(() -> enqueuer.deliver(entries, destination(id))))
        .as(storage.transactions()::pinned);
  }

  @Override
  public Mono<Long> addAll(long id, Publisher<? extends Job<?>> jobs) {
    Flux<Long> accepted =
        Flux.<Job<?>>from(jobs)
            .bufferTimeout(CHUNK, LONGEST_CHUNK_WAIT, storage.timers(), true)
            .concatMap(chunk -> add(id, chunk), 0)
            .map(results -> results.stream().filter(EnqueueResult::accepted).count());
    return handover
        .of(() -> require(id))
        .then(accepted.reduce(0L, Long::sum))
        .as(storage.transactions()::pinned);
  }

  @Override
  public <T> Mono<T> capture(long id, Mono<T> work) {
    Mono<T> captured =
        enqueuer.captureInto(entries -> handover.of(() -> destination(id).store(entries)), work);
    return handover.of(() -> require(id)).then(captured).as(storage.transactions()::pinned);
  }

  private BatchDestination destination(long id) {
    return new BatchDestination(records, id, Map.of());
  }

  @Override
  public Mono<BatchInfo> seal(long id) {
    return changed(id, () -> records.seal(id));
  }

  @Override
  public Mono<BatchInfo> describe(long id, String description) {
    return changed(id, () -> records.amend(id, Stage.description(description), null));
  }

  @Override
  public Mono<BatchInfo> mergeProperties(long id, Object changes) {
    return changed(id, () -> records.amend(id, null, Stage.properties(changes, codec)));
  }

  @Override
  public <P> Mono<BatchInfo> updateProperties(
      long id, Class<P> propertiesClass, UnaryOperator<P> update) {
    Mono<Boolean> swap =
        handover
            .of(() -> require(id))
            .flatMap(this::view)
            .flatMap(
                batch -> {
                  P updated = update.apply(batch.properties(propertiesClass));
                  return records.swapProperties(
                      id, batch.propertiesJson(), Stage.properties(updated, codec));
                });
    return changed(id, () -> swap.repeat().takeUntil(swapped -> swapped).then());
  }

  private Mono<BatchInfo> changed(long id, Supplier<Mono<Void>> change) {
    return handover.of(() -> change.get().then(require(id))).flatMap(this::view);
  }

  @Override
  public Mono<BatchInfo> find(long id) {
    return handover.of(() -> read(id)).flatMap(this::view);
  }

  @Override
  public Flux<BatchInfo> list(long idBelow) {
    return page(idBelow)
        .expand(
            last -> last.size() < PAGE_SIZE ? Mono.empty() : page(last.get(last.size() - 1).id()))
        .concatMap(Flux::fromIterable, 0)
        .concatMap(this::view, 0);
  }

  private Mono<List<StoredBatch>> page(long idBelow) {
    return handover.of(() -> records.page(idBelow, PAGE_SIZE));
  }

  @Override
  public Mono<BatchInfo> await(long id) {
    return awaiting.batch(id).flatMap(this::view);
  }

  @Override
  public Flux<BatchInfo> watch(long id) {
    return awaiting.watchBatch(id).concatMap(this::view, 0);
  }

  @Override
  public Mono<Void> pause(long id) {
    return handover.of(() -> records.setPaused(id, true));
  }

  @Override
  public Mono<Void> resume(long id) {
    return handover.of(() -> records.setPaused(id, false));
  }

  @Override
  public Mono<Long> cancel(long id) {
    return handover.of(
        () ->
            require(id)
                .then(storage.actions().apply(Action.CANCEL, JobFilter.all().batch(id), "", null)));
  }

  @Override
  public Mono<Long> retry(long id) {
    JobFilter discarded = JobFilter.all().batch(id).state(JobState.DISCARDED);
    return handover.of(
        () -> {
          Mono<Long> retry =
              storage
                  .actions()
                  .apply(Action.RETRY, discarded, "", null)
                  .delayUntil(retried -> retried > 0 ? records.arm(id, Map.of()) : Mono.empty());
          return require(id).then(stages.atomically(retry));
        });
  }

  private Mono<StoredBatch> read(long id) {
    return Mono.defer(() -> records.find(List.of(id)))
        .flatMap(found -> Mono.justOrEmpty(found.stream().findFirst()));
  }

  private Mono<StoredBatch> require(long id) {
    return read(id)
        .switchIfEmpty(Mono.error(() -> new NoSuchElementException("There is no batch " + id)));
  }

  private Mono<BatchInfo> view(StoredBatch batch) {
    return codec.batchProperties().load(batch.propertiesJson()).map(batch::readWith);
  }
}
