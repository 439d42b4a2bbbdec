package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Storage;
import java.util.List;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** Sends jobs to the store: in a shared write where that is safe, else in the caller's context. */
final class Inserts implements Destination {
  private static final int MAX_JOBS = 1_000;
  private static final long MAX_CHARS = 4_000_000;
  private static final int WRITES_IN_FLIGHT = 2;

  private final Storage storage;
  private final Scheduler callers;
  private final Coalescer<NewJob, EnqueueResult> shared;

  Inserts(Storage storage) {
    this.storage = storage;
    this.callers = Schedulers.fromExecutor(storage.handlers());
    this.shared =
        new Coalescer<>(
            jobs -> storage.enqueues().insert(jobs),
            MAX_JOBS,
            MAX_CHARS,
            job -> job.args().length(),
            WRITES_IN_FLIGHT,
            storage.handlers(),
            Runnable::run);
  }

  /** A job with tickets may wait for a rival's transaction, so it shares no write. */
  Mono<EnqueueResult> one(NewJob job) {
    return storage
        .transactions()
        .active()
        .flatMap(
            inTransaction ->
                inTransaction || !job.tickets().isEmpty()
                    ? direct(List.of(job), inTransaction).map(results -> results.get(0))
                    : shared.submit(job));
  }

  @Override
  public Mono<List<EnqueueResult>> store(List<JobEntry> entries) {
    if (entries.isEmpty()) {
      return Mono.just(List.of());
    }
    if (entries.size() == 1) {
      return one(entries.get(0).encoded()).map(List::of);
    }
    List<NewJob> jobs = entries.stream().map(JobEntry::encoded).toList();
    return storage.transactions().active().flatMap(inTransaction -> direct(jobs, inTransaction));
  }

  /** A transaction's code already runs on its connection's thread, so a hop would only slow it. */
  private Mono<List<EnqueueResult>> direct(List<NewJob> jobs, boolean inTransaction) {
    Mono<List<EnqueueResult>> insert = storage.enqueues().insert(jobs);
    return inTransaction ? insert : insert.publishOn(callers);
  }
}
