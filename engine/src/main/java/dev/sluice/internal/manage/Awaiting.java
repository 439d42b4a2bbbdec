package dev.sluice.internal.manage;

import dev.sluice.JobFilter;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.StoredBatch;
import dev.sluice.internal.store.StoredJob;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Waits for jobs and batches to finish. All waiters share one subscription to the store's signals
 * and one timer. Both stay until a poll finds nobody waiting, so that waits in a row do not each
 * open a connection.
 */
public final class Awaiting {
  private final Storage storage;
  private final Duration pollInterval;
  private final Waiters<StoredJob> jobs;
  private final Waiters<StoredBatch> batches;
  private final Watchers<StoredJob> jobWatchers;
  private final Watchers<StoredBatch> batchWatchers;
  private Disposable.@Nullable Composite watch;
  private boolean closed;

  public Awaiting(Storage storage, Duration pollInterval) {
    this.storage = storage;
    this.pollInterval = pollInterval;
    jobWatchers = new Watchers<>(this::findAll, StoredJob::id, storage.handlers());
    batchWatchers =
        new Watchers<>(ids -> storage.batches().find(ids), StoredBatch::id, storage.handlers());
    jobs = new Waiters<>("job", ids -> storage.queries().watch(ids).map(Awaiting::ofJobs), storage);
    batches =
        new Waiters<>(
            "batch", ids -> storage.batches().awaited(ids).map(Awaiting::ofBatches), storage);
  }

  public Mono<StoredJob> job(long id) {
    return await(jobs, id);
  }

  Mono<StoredBatch> batch(long id) {
    return await(batches, id);
  }

  Flux<StoredJob> watchJob(long id) {
    return jobWatchers.watch(id, job(id), job -> job.state().isFinished());
  }

  Flux<StoredBatch> watchBatch(long id) {
    return batchWatchers.watch(id, batch(id), batch -> batch.finishedAt().isPresent());
  }

  private Mono<List<StoredJob>> findAll(Collection<Long> ids) {
    return storage.queries().page(JobFilter.ids(ids), ids.size(), null).map(Queries.Page::jobs);
  }

  /** Fails every waiter, later ones too. */
  public void close() {
    Disposable last;
    synchronized (this) {
      closed = true;
      last = watch;
    }
    if (last != null) {
      last.dispose();
    }
    jobs.close();
    batches.close();
  }

  private <V> Mono<V> await(Waiters<V> waiters, long id) {
    Mono<V> waiting =
        Mono.create(
            sink -> {
              waiters.add(id, sink);
              startWatching();
            });
    return storage
        .transactions()
        .active()
        .flatMap(
            inTransaction ->
                inTransaction
                    ? Mono.error(
                        new IllegalStateException(
                            "await cannot run inside a transaction, whose jobs no worker can see; await after the commit"))
                    : waiting);
  }

  private void startWatching() {
    Disposable.Composite started;
    synchronized (this) {
      if (watch != null || closed || nobodyWaits()) {
        return;
      }
      started = Disposables.composite();
      watch = started;
    }
    started.add(storage.signals().listen().subscribe(this::hear));
    started.add(
        Mono.delay(pollInterval, storage.timers()).repeat().subscribe(tick -> poll(started)));
  }

  private void poll(Disposable current) {
    boolean idle;
    synchronized (this) {
      idle = nobodyWaits();
      if (idle) {
        watch = null;
      }
    }
    if (idle) {
      current.dispose();
    } else {
      hear(new Signal.Rescan());
    }
  }

  private boolean nobodyWaits() {
    return jobs.isEmpty() && batches.isEmpty();
  }

  private void hear(Signal signal) {
    if (signal instanceof Signal.JobFinished finished) {
      jobs.askAbout(finished.jobId());
    } else if (signal instanceof Signal.BatchFinished finished) {
      batches.askAbout(finished.batchId());
    } else if (signal instanceof Signal.Rescan) {
      jobs.askAboutAll();
      batches.askAboutAll();
    }
  }

  private static Map<Long, Optional<StoredJob>> ofJobs(Queries.Watched watched) {
    Map<Long, Optional<StoredJob>> answer = new HashMap<>();
    watched.unfinished().forEach(id -> answer.put(id, Optional.empty()));
    watched.finished().forEach(job -> answer.put(job.id(), Optional.of(job)));
    return answer;
  }

  private static Map<Long, Optional<StoredBatch>> ofBatches(List<StoredBatch> found) {
    Map<Long, Optional<StoredBatch>> answer = new HashMap<>();
    found.forEach(batch -> answer.put(batch.id(), batch.finishedAt().map(time -> batch)));
    return answer;
  }
}
