package dev.sluice.internal.worker;

import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.cron.CronLoop;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.lease.LeaseUser;
import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.perform.Attempt;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.perform.Services;
import dev.sluice.internal.perform.StopSignal;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.upkeep.CleanUp;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Operators;
import reactor.core.publisher.Sinks;
import reactor.util.context.Context;

/**
 * One run of a worker, from its subscription to its end. It goes one way: working, stopping (no
 * claims; jobs have their grace), winding down (handlers are cancelled; a short wait for writes),
 * over.
 */
final class WorkerRun implements Subscription, LeaseUser {
  /** How long the end waits for handlers that were cancelled. */
  private static final long HANDLERS_WAIT = TimeUnit.MILLISECONDS.toNanos(500);

  /** How many such waits it allows in all while the store is still being written to. */
  private static final int WRITES_WAITS = 4;

  private final Performer performer;
  private final Services services;
  private final Lease lease;
  private final RunOptions options;
  private final boolean draining;
  private final Consumer<WorkerRun> onEnd;
  private final List<PoolRun> poolRuns;
  private final OutcomeEmitter emitter;
  private final CronLoop cron;
  private final CleanUp cleanUp;
  private final @Nullable ShutdownHook hook;
  private final StopSignal stopSignal = new StopSignal();
  private final SerialQueue serial = new SerialQueue(this::settle);
  private final Alarm graceAlarm;
  private final Alarm windDownAlarm;
  private final Alarm idleAlarm;
  private final AtomicInteger unfinished = new AtomicInteger();
  private final AtomicLong changes = new AtomicLong();
  private final Sinks.Empty<Void> over = Sinks.empty();

  private volatile List<Long> cutShort = List.of();
  private volatile long lastBusy;
  private volatile boolean cancelled;
  private Phase phase = Phase.WORKING;
  private @Nullable Throwable fault;
  private boolean served;
  private boolean checking;
  private boolean leaving;
  private int busyLoops;
  private int waits;

  WorkerRun(
      List<Pool> pools,
      Performer performer,
      Lease lease,
      RunOptions options,
      boolean draining,
      CoreSubscriber<? super Outcome> subscriber,
      Consumer<WorkerRun> onEnd) {
    this.performer = performer;
    this.services = performer.services();
    this.lease = lease;
    this.options = options;
    this.draining = draining;
    this.onEnd = onEnd;
    Storage storage = services.storage();
    Config config = services.config();
    Timers timers = services.timers();
    Context context = storage.transactions().leave(subscriber.currentContext());
    poolRuns =
        pools.stream().map(pool -> new PoolRun(pool, this, performer, lease, context)).toList();
    emitter = new OutcomeEmitter(subscriber, this::cancel);
    cron = new CronLoop(storage, config, services.enqueuer(), timers, services.retries());
    cleanUp =
        new CleanUp(
            storage.upkeep(),
            config.retention(),
            config.cleanUpInterval(),
            timers,
            services.retries());
    Duration grace = options.shutdownGrace();
    hook = grace == null ? null : new ShutdownHook(Mono.defer(() -> stop(grace)));
    graceAlarm = new Alarm(timers, serial, this::windDown);
    windDownAlarm = new Alarm(timers, serial, this::waitedForWindDown);
    idleAlarm = new Alarm(timers, serial, this::checkIdle);
  }

  void start(CoreSubscriber<? super Outcome> subscriber) {
    subscriber.onSubscribe(this);
    emitter.open();
    serial.post(
        () -> {
          if (phase != Phase.WORKING) {
            return;
          }
          if (performer.closing().isRaised() || (hook != null && !hook.register())) {
            beginStop(Duration.ZERO);
          } else {
            poolRuns.forEach(poolRun -> poolRun.pool().servedBy(poolRun.loop()));
            lease.join(this);
          }
        });
  }

  /** Begins to stop, or shortens the grace, and returns the end. A null grace has no limit. */
  Mono<Void> stop(@Nullable Duration grace) {
    stopSignal.raise(services.handlers());
    serial.post(() -> beginStop(grace));
    return over.asMono();
  }

  @Override
  public void request(long count) {
    if (Operators.validate(count)) {
      emitter.request(count);
    }
  }

  @Override
  public void cancel() {
    cancelled = true;
    stop(Duration.ZERO);
    emitter.abandon();
  }

  @Override
  public void leased(LeaseSession session) {
    poolRuns.forEach(poolRun -> poolRun.loop().leased(session));
    serial.post(this::beginWork);
  }

  @Override
  public void refused(Throwable error) {
    serial.post(
        () -> {
          fault = error;
          beginStop(Duration.ZERO);
        });
  }

  @Override
  public List<QueueSet> queues() {
    return isStopping()
        ? List.of()
        : poolRuns.stream().map(poolRun -> poolRun.pool().selection().queues()).toList();
  }

  @Override
  public List<PoolInfo> pools() {
    return poolRuns.stream().map(poolRun -> poolRun.pool().info()).toList();
  }

  @Override
  public boolean runsCron() {
    return options.cron() && !draining && !isStopping();
  }

  boolean isStopping() {
    return stopSignal.isRaised();
  }

  boolean isCancelled() {
    return cancelled;
  }

  StopSignal stopSignal() {
    return stopSignal;
  }

  OutcomeEmitter emitter() {
    return emitter;
  }

  List<Long> cutShort() {
    return cutShort;
  }

  void claimed(int jobs) {
    unfinished.addAndGet(jobs);
    changed();
  }

  void changed() {
    changes.incrementAndGet();
  }

  void finished() {
    if (options.idle() != null) {
      lastBusy = services.timers().now();
    }
    if (unfinished.decrementAndGet() == 0) {
      serial.nudge();
    }
  }

  private void beginWork() {
    if (served || phase != Phase.WORKING) {
      return;
    }
    served = true;
    if (draining) {
      return;
    }
    cleanUp.start();
    if (options.cron()) {
      cron.start();
    }
    if (options.idle() != null) {
      // A slow start is not idleness.
      afterClaimingAll(
          Mono.empty(),
          () -> {
            lastBusy = services.timers().now();
            checkIdle();
          });
    }
  }

  private void checkIdle() {
    if (phase != Phase.WORKING) {
      return;
    }
    long limit = Timers.nanos(Objects.requireNonNull(options.idle()));
    long left = unfinished.get() > 0 ? limit : limit - (services.timers().now() - lastBusy);
    if (left > 0) {
      idleAlarm.set(left);
    } else {
      beginStop(null);
    }
  }

  private void settle() {
    if (unfinished.get() > 0) {
      return;
    }
    if (phase == Phase.WORKING && draining && served && !checking) {
      checkDrained();
    }
    if (phase == Phase.STOPPING) {
      windDown();
    }
    // The count is read again, since a loop hands over its last jobs before it falls quiet.
    if (phase == Phase.WINDING_DOWN && busyLoops == 0 && !leaving && unfinished.get() == 0) {
      leaving = true;
      lease.leave(this, () -> serial.post(this::end));
    }
  }

  /**
   * With nothing running, a whole round that claims and parks nothing shows that nothing is due.
   */
  private void checkDrained() {
    long before = changes.get();
    if (unfinished.get() > 0) {
      return;
    }
    checking = true;
    afterClaimingAll(
        lease.upkeep().catchUp(),
        () -> {
          checking = false;
          if (changes.get() == before) {
            beginStop(null);
          }
        });
  }

  private void afterClaimingAll(Mono<Void> first, Runnable then) {
    first
        .then(Mono.when(poolRuns.stream().map(poolRun -> poolRun.loop().exhaust()).toList()))
        .doOnSuccess(nothing -> serial.post(then))
        .subscribe();
  }

  private void beginStop(@Nullable Duration grace) {
    if (phase == Phase.WORKING) {
      phase = Phase.STOPPING;
      stopSignal.raise(services.handlers());
      idleAlarm.cancel();
      cron.stop();
      cleanUp.stop();
      busyLoops = poolRuns.size();
      poolRuns.forEach(poolRun -> poolRun.loop().stop(() -> serial.post(() -> busyLoops--)));
      if (unfinished.get() > 0) {
        lease.republish();
      }
    }
    if (phase == Phase.STOPPING && grace != null) {
      if (Timers.nanos(grace) == 0) {
        windDown();
      } else {
        graceAlarm.setNoLaterThan(Timers.nanos(grace));
      }
    }
  }

  private void windDown() {
    phase = Phase.WINDING_DOWN;
    graceAlarm.cancel();
    cutShort =
        attempts()
            .filter(attempt -> attempt.abort(HeldJob.Reason.UNWANTED))
            .map(Attempt::jobId)
            .sorted()
            .toList();
    windDownAlarm.set(HANDLERS_WAIT);
    if (!windDownAlarm.isSet()) {
      end();
    }
  }

  private void waitedForWindDown() {
    boolean writing =
        busyLoops > 0 || (leaving && served) || attempts().anyMatch(Attempt::isEnding);
    if (writing && ++waits < WRITES_WAITS) {
      windDownAlarm.set(HANDLERS_WAIT);
    } else {
      end();
    }
  }

  private Stream<Attempt<?>> attempts() {
    return List.copyOf(lease.held()).stream()
        .<Attempt<?>>map(job -> (Attempt<?>) job)
        .filter(
            attempt -> attempt.listener() instanceof PoolRun poolRun && poolRuns.contains(poolRun));
  }

  /** The lease is kept for any job that is still running, and left when the last has ended. */
  private void end() {
    if (phase == Phase.OVER) {
      return;
    }
    phase = Phase.OVER;
    windDownAlarm.cancel();
    if (!leaving) {
      lease.leave(this, () -> {});
    }
    if (hook != null) {
      hook.remove();
    }
    poolRuns.forEach(poolRun -> poolRun.pool().noLongerServedBy(poolRun.loop()));
    onEnd.accept(this);
    emitter.finish(fault);
    over.emitEmpty(Sinks.EmitFailureHandler.FAIL_FAST);
  }

  private enum Phase {
    WORKING,
    STOPPING,
    WINDING_DOWN,
    OVER
  }
}
