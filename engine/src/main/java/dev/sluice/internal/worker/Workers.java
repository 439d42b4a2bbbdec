package dev.sluice.internal.worker;

import dev.sluice.Batches;
import dev.sluice.Claim;
import dev.sluice.Worker;
import dev.sluice.internal.checkout.Checkout;
import dev.sluice.internal.checkout.DemandLoop;
import dev.sluice.internal.checkout.Pool;
import dev.sluice.internal.checkout.PoolSyntax;
import dev.sluice.internal.checkout.QueueSelection;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.cron.CronLoop;
import dev.sluice.internal.durable.JournalWriter;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.Reports;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.loop.Repeater;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.perform.HandlerRegistry;
import dev.sluice.internal.perform.JobScope;
import dev.sluice.internal.perform.OutcomeWriter;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.perform.SuspectTurn;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import org.slf4j.LoggerFactory;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Wires the working half of an engine: its checkouts and workers, and what they share. */
public final class Workers {
  private static final Duration CLOSE_WAIT = Duration.ofSeconds(3);

  private final Storage storage;
  private final Config config;
  private final Codec codec;
  private final Enqueuer enqueuer;
  private final Timers timers;
  private final Executor executor;
  private final StoreRetries retries;
  private final StopSignal closing;
  private final BiFunction<Pool, DemandLoop.Demand, DemandLoop> newLoop;
  private final Lease lease;
  private final Performer performer;
  private final WorkerList workers = new WorkerList();
  private final Set<Checkout> checkouts = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean closed = new AtomicBoolean();

  public Workers(
      Storage storage,
      Config config,
      Codec codec,
      Events events,
      Enqueuer enqueuer,
      Batches batches,
      JournalWriter journalWriter) {
    this.storage = storage;
    this.config = config;
    this.codec = codec;
    this.enqueuer = enqueuer;
    timers = new Timers(storage.timers());
    executor = neverRefusing(storage.handlers());
    retries = new StoreRetries(timers, config.onError());
    closing = new StopSignal(executor);

    Reports reports = new Reports(config);
    HandlerRegistry handlers = new HandlerRegistry(config, codec, timers, executor);
    SuspectTurn suspects = new SuspectTurn();
    ClaimBarrier barrier = new ClaimBarrier();
    lease =
        new Lease(
            storage,
            codec.encryption(),
            config,
            handlers.types(),
            reports,
            events,
            timers,
            retries);
    performer =
        new Performer(
            handlers,
            new JobScope.Factory(storage, config, codec, enqueuer, batches, journalWriter),
            session ->
                new OutcomeWriter(
                    session, storage.claims(), retries, timers, executor, barrier, closing),
            suspects,
            reports,
            events,
            timers,
            executor);
    newLoop =
        (pool, demand) ->
            new DemandLoop(
                pool,
                demand,
                storage,
                config.pollInterval(),
                lease,
                handlers,
                suspects,
                barrier,
                events,
                timers,
                executor,
                retries);
  }

  public Flux<Claim> checkout(String queues) {
    QueueSelection selection = PoolSyntax.queues(queues, config.queuePrefix());
    return new Flux<>() {
      @Override
      public void subscribe(CoreSubscriber<? super Claim> subscriber) {
        Checkout checkout =
            new Checkout(
                selection,
                newLoop,
                performer,
                storage.transactions(),
                lease,
                timers,
                executor,
                closing,
                checkouts::remove);
        checkouts.add(checkout);
        checkout.start(subscriber);
      }
    };
  }

  public Worker worker(String pools) {
    ManagedWorker worker =
        new ManagedWorker(
            PoolSyntax.pools(pools, config.queuePrefix()),
            this::newRun,
            () -> lease.isHeld() && !retries.isFailing(),
            closing,
            workers);
    workers.add(worker);
    return worker;
  }

  public List<Worker> workers() {
    return List.copyOf(workers.all());
  }

  public Mono<Void> performNow(NewJob job, long id) {
    return performer.performNow(job, id, closing);
  }

  public void close() {
    if (!closed.compareAndSet(false, true)) {
      return;
    }
    closing.raise();
    List<Mono<Void>> ends = new ArrayList<>();
    workers.all().forEach(worker -> ends.add(worker.stopNow(Duration.ZERO)));
    checkouts.forEach(Checkout::close);
    lease.jobsUnder(closing).forEach(job -> job.abort(HeldJob.Reason.UNWANTED));
    ends.add(Mono.create(sink -> lease.whenAtRest(sink::success)));
    CountDownLatch atRest = new CountDownLatch(1);
    Mono.when(ends).subscribe(null, null, atRest::countDown);

    if (!Schedulers.isInNonBlockingThread()) {
      await(atRest);
    }
  }

  private WorkerRun newRun(WorkerRun.Request request) {
    StopSignal stop = new StopSignal(executor);
    return new WorkerRun(
        request,
        storage.transactions().leave(request.subscriber().currentContext()),
        newLoop,
        performer,
        lease,
        new CronLoop(storage, config, codec, enqueuer, timers, retries),
        new Repeater("clean up finished jobs", () -> cleanUp(stop), timers, retries),
        config.cleanUpInterval(),
        timers,
        stop);
  }

  /** Removes what retention no longer keeps. A stop ends it between its chunks. */
  private Mono<Duration> cleanUp(StopSignal stop) {
    Mono<Long> removal = storage.upkeep().cleanUp(config.retention(), false);
    return removal.takeUntilOther(stop.whenRaised()).thenReturn(config.cleanUpInterval());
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
