package dev.sluice.internal.worker;

import dev.sluice.Batches;
import dev.sluice.Claim;
import dev.sluice.Worker;
import dev.sluice.internal.checkout.Checkout;
import dev.sluice.internal.checkout.PoolSyntax;
import dev.sluice.internal.checkout.QueueSelection;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.loop.Deadlines;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.manage.JobViews;
import dev.sluice.internal.perform.Attempt;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.perform.Services;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.LoggerFactory;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The working half of an engine: its checkouts and workers, and the lease that they share. */
public final class Workers {
  private static final Duration CLOSE_WAIT = Duration.ofSeconds(3);

  private final Services services;
  private final Lease lease;
  private final Performer performer;
  private final Set<ManagedWorker> workers = new CopyOnWriteArraySet<>();
  private final Set<Checkout> checkouts = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean closed = new AtomicBoolean();

  public Workers(
      Storage storage,
      Config config,
      Codec codec,
      Events events,
      Enqueuer enqueuer,
      Batches batches,
      JobViews views) {
    Timers timers = new Timers(storage.timers());
    StoreRetries retries = new StoreRetries(timers, config.onError());
    services =
        new Services(
            storage,
            config,
            codec,
            events,
            enqueuer,
            batches,
            views,
            timers,
            new Deadlines(timers),
            retries,
            neverRefusing(storage.handlers()));
    lease = new Lease(storage, config, events, timers, retries);
    performer = new Performer(services, lease.attemptCounters());
  }

  public Flux<Claim> checkout(String queues) {
    QueueSelection selection = PoolSyntax.queues(queues, services.config().queuePrefix());
    return new Flux<>() {
      @Override
      public void subscribe(CoreSubscriber<? super Claim> subscriber) {
        Checkout checkout = new Checkout(selection, performer, lease, checkouts::remove);
        checkouts.add(checkout);
        checkout.start(subscriber);
      }
    };
  }

  public Worker worker(String pools) {
    ManagedWorker worker =
        new ManagedWorker(
            PoolSyntax.pools(pools, services.config().queuePrefix()), performer, lease, workers);
    workers.add(worker);
    return worker;
  }

  public List<Worker> workers() {
    return List.copyOf(workers);
  }

  /** Runs the registered handler on what was encoded, so that the arguments make the round trip. */
  public Mono<Void> performNow(NewJob job, long id) {
    return performer.performNow(job, id);
  }

  public void close() {
    if (!closed.compareAndSet(false, true)) {
      return;
    }
    performer.closing().raise(services.handlers());
    List<Mono<Void>> ends = new ArrayList<>();
    workers.forEach(worker -> ends.add(worker.stopNow(Duration.ZERO)));
    checkouts.forEach(Checkout::close);
    for (HeldJob job : lease.held()) {
      if (!(((Attempt<?>) job).listener() instanceof PoolRun)) {
        job.abort(HeldJob.Reason.UNWANTED);
      }
    }
    ends.add(Mono.create(sink -> lease.whenAtRest(sink::success)));
    CountDownLatch atRest = new CountDownLatch(1);
    Mono.when(ends)
        .doOnTerminate(services.deadlines()::rest)
        .subscribe(null, null, atRest::countDown);
    if (!Schedulers.isInNonBlockingThread()) {
      await(atRest);
    }
  }

  private static void await(CountDownLatch atRest) {
    try {
      if (!atRest.await(CLOSE_WAIT.toMillis(), TimeUnit.MILLISECONDS)) {
        LoggerFactory.getLogger("dev.sluice.worker")
            .warn(
                "Closed with jobs not yet handed back; they are rescued if this process ends first");
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** An outcome must be written even after its store's threads are gone. */
  private static Executor neverRefusing(Executor executor) {
    return task -> {
      try {
        executor.execute(task);
      } catch (RejectedExecutionException shutDown) {
        task.run();
      }
    };
  }
}
