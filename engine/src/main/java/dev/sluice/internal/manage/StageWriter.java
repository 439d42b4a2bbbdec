package dev.sluice.internal.manage;

import dev.sluice.internal.enqueue.Coalescer;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.BatchRecords.Created;
import dev.sluice.internal.store.BatchRecords.Member;
import dev.sluice.internal.store.BatchRecords.NewBatch;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.StoredBatch;
import java.util.List;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/**
 * Writes a stage of a batch, all or nothing. Most new batches are one write, which callers outside
 * a transaction share. The rest take a transaction of several.
 */
final class StageWriter {
  private static final int MAX_BATCHES_IN_WRITE = 1_000;
  private static final long MAX_CHARS_IN_WRITE = 1_000_000;
  private static final int CHARS_FOR_A_JOB = 500;
  private static final int WRITES_IN_FLIGHT = 2;

  private final Storage storage;
  private final BatchRecords records;
  private final Enqueuer enqueuer;
  private final Handover handover;
  private final Coalescer<NewBatch, Created> shared;

  StageWriter(Storage storage, Enqueuer enqueuer, Handover handover) {
    this.storage = storage;
    this.enqueuer = enqueuer;
    this.handover = handover;
    records = storage.batches();
    shared =
        new Coalescer<>(
            records::create,
            MAX_BATCHES_IN_WRITE,
            MAX_CHARS_IN_WRITE,
            StageWriter::weight,
            WRITES_IN_FLIGHT,
            storage.handlers(),
            Runnable::run);
  }

  /** Writes the first stage of a new batch. */
  Mono<Created> create(Stage stage, boolean sealed) {
    if (!stage.entries().isEmpty() && !enqueuer.anyHooks(stage.entries())) {
      NewBatch whole = stage.whole(sealed);
      // A job with tickets may be refused, or wait for a rival's transaction.
      if (weight(whole) <= MAX_CHARS_IN_WRITE
          && whole.members().stream().allMatch(member -> member.job().tickets().isEmpty())) {
        return storage
            .transactions()
            .active()
            .flatMap(joined -> joined ? handover.of(() -> alone(whole)) : shared.submit(whole));
      }
    }
    return inSteps(
        Mono.defer(() -> alone(stage.empty())).map(created -> created.batch().id()),
        stage,
        id ->
            (sealed ? records.seal(id) : Mono.empty()).then(Mono.defer(() -> records.created(id))));
  }

  /** Writes a later stage, and then reads the batch. */
  Mono<Created> add(long id, Stage stage, Function<Long, Mono<StoredBatch>> read) {
    boolean amended = stage.description() != null || stage.properties() != null;
    Mono<Long> rearm =
        records
            .arm(id, stage.callbacks())
            .then(
                amended ? records.amend(id, stage.description(), stage.properties()) : Mono.empty())
            .then(stage.paused() ? records.setPaused(id, true) : Mono.empty())
            .thenReturn(id);
    return inSteps(rearm, stage, read);
  }

  /**
   * What a transaction leaves to be settled waits for a tick. After one of the engine's own, no
   * worker may be about to give it; if it fails, the next worker's does the same.
   */
  <T> Mono<T> atomically(Mono<T> work) {
    Mono<T> atomic = storage.transactions().atomically(work);
    return storage
        .transactions()
        .active()
        .flatMap(
            joined ->
                joined
                    ? atomic
                    : atomic.delayUntil(done -> storage.upkeep().tick().onErrorComplete()));
  }

  private Mono<Created> alone(NewBatch batch) {
    return records.create(List.of(batch)).map(created -> created.get(0));
  }

  private Mono<Created> inSteps(
      Mono<Long> begin, Stage stage, Function<Long, Mono<StoredBatch>> end) {
    return handover.of(() -> atomically(begin.flatMap(id -> fill(id, stage, end))));
  }

  private Mono<Created> fill(long id, Stage stage, Function<Long, Mono<StoredBatch>> end) {
    return enqueuer
        .insert(stage.entries(), new BatchDestination(records, id, stage.steps()))
        .flatMap(results -> end.apply(id).map(batch -> new Created(batch, results)));
  }

  private static long weight(NewBatch batch) {
    long chars = batch.description().length() + (long) batch.properties().length();
    for (NewJob callback : batch.callbacks().values()) {
      chars += CHARS_FOR_A_JOB + callback.args().length();
    }
    for (Member member : batch.members()) {
      chars += CHARS_FOR_A_JOB + member.job().args().length();
    }
    return chars;
  }
}
