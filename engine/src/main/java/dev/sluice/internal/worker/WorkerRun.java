package dev.sluice.internal.worker;

import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.internal.checkout.DemandLoop;
import dev.sluice.internal.checkout.Pool;
import dev.sluice.internal.cron.CronLoop;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.lease.LeaseUser;
import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.Repeater;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.perform.Attempt;
import dev.sluice.internal.perform.Carrier;
import dev.sluice.internal.perform.Gatherer;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.QueueSet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.util.context.Context;

/** One run of a worker, from its subscription to its end. Its phase belongs to its serial queue. */
final class WorkerRun implements LeaseUser {
  /** How long the end waits for handlers that were cancelled. */
  private static final long HANDLERS_WAIT = TimeUnit.MILLISECONDS.toNanos(500);

  /** How many such waits it allows in all while the store is still being written to. */
  private static final int WRITES_WAITS = 4;

  /** A run only moves down this list, but for the way back from CHECKING_DRAINED to WORKING. */
  private enum Phase {
    /** It waits for its first lease. */
    STARTING,
    WORKING,
    /** It drains, nothing runs, and a round of upkeep and claims shows whether anything is due. */
    CHECKING_DRAINED,
    /** It claims no more, and running jobs have their grace. */
    STOPPING,
    /** Handlers are cancelled, and it waits a short while for their writes. */
    WINDING_DOWN,
    /** Its jobs have all ended, and it waits for the lease to be left. */
    LEAVING,
    OVER
  }

  /**
   * How a run behaves.
   *
   * @param idle how long without a job stops it, or null for no limit
   * @param shutdownGrace the grace of a shutdown hook, or null for no hook
   */
  record Options(boolean cron, @Nullable Duration idle, @Nullable Duration shutdownGrace) {}

  /** What a worker asks of a run. */
  record Request(
      List<Pool> pools,
      Options options,
      boolean draining,
      CoreSubscriber<? super Outcome> subscriber,
      ManagedWorker owner) {}

  private final Options options;
  private final boolean draining;
  private final Context context;
  private final Performer performer;
  private final Lease lease;
  private final CronLoop cron;
  private final Repeater cleanUp;
  private final Duration cleanUpInterval;
  private final Timers timers;
  private final StopSignal stopSignal;
  private final List<PoolRun> poolRuns;
  private final OutcomeEmitter emitter;
  private final @Nullable ShutdownHook hook;
  private final SerialQueue serial = new SerialQueue(this::settle);
  private final Alarm graceAlarm;
  private final Alarm windDownAlarm;
  private final Alarm idleAlarm;
  private final AtomicInteger unfinished = new AtomicInteger();

  /** How many claims have taken or parked a job. */
  private final AtomicLong changes = new AtomicLong();

  private final Sinks.Empty<Void> over = Sinks.empty();
  private final ManagedWorker owner;

  private volatile List<Long> cutShort = List.of();
  private volatile long lastBusy;
  private volatile boolean cancelled;
  private Phase phase = Phase.STARTING;
  private @Nullable Throwable fault;
  private boolean everLeased;
  private int busyLoops;
  private int waits;

  WorkerRun(
      Request request,
      Context context,
      BiFunction<Pool, DemandLoop.Demand, DemandLoop> newLoop,
      Performer performer,
      Lease lease,
      CronLoop cron,
      Repeater cleanUp,
      Duration cleanUpInterval,
      Timers timers,
      StopSignal stopSignal) {
    options = request.options();
    draining = request.draining();
    owner = request.owner();
    this.context = context;
    this.performer = performer;
    this.lease = lease;
    this.cron = cron;
    this.cleanUp = cleanUp;
    this.cleanUpInterval = cleanUpInterval;
    this.timers = timers;
    this.stopSignal = stopSignal;
    poolRuns = request.pools().stream().map(pool -> new PoolRun(pool, newLoop)).toList();
    emitter = new OutcomeEmitter(request.subscriber(), this::cancel);
    Duration grace = options.shutdownGrace();
    hook = grace == null ? null : new ShutdownHook(Mono.defer(() -> stop(grace)));
    graceAlarm = new Alarm(timers, serial, this::windDown);
    windDownAlarm = new Alarm(timers, serial, this::waitedForWindDown);
    idleAlarm = new Alarm(timers, serial, this::checkIdle);
  }

  void start(StopSignal closing) {
    emitter.open();
    serial.post(
        () -> {
          if (phase != Phase.STARTING) {
            return;
          }
          if (closing.isRaised() || (hook != null && !hook.register())) {
            beginStop(Duration.ZERO);
          } else {

            lease.join(this);
          }
        });
  }

  /** Begins to stop, or shortens the grace, and returns the end. A null grace has no limit. */
  Mono<Void> stop(@Nullable Duration grace) {
    stopSignal.raise();
    serial.post(() -> beginStop(grace));
    return over.asMono();
  }

  /** The room in some pool has changed. */
  void poke() {
    poolRuns.forEach(poolRun -> poolRun.loop.poke());
    poolRuns.forEach(poolRun -> poolRun.gatherer.poke());
  }

  @Override
  public void leased(LeaseSession session) {
    poolRuns.forEach(poolRun -> poolRun.loop.leased(session));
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
    return stopSignal.isRaised()
        ? List.of()
        : poolRuns.stream().map(poolRun -> poolRun.pool.selection().queues()).toList();
  }

  @Override
  public List<PoolInfo> pools() {
    return poolRuns.stream().map(poolRun -> poolRun.pool.info()).toList();
  }

  @Override
  public boolean runsCron() {
    return options.cron() && !draining && !stopSignal.isRaised();
  }

  boolean isCancelled() {
    return cancelled;
  }

  List<Long> cutShort() {
    return cutShort;
  }

  private void cancel() {
    cancelled = true;
    stop(Duration.ZERO);
  }

  private void beginWork() {
    if (phase != Phase.STARTING) {
      return;
    }
    phase = Phase.WORKING;
    everLeased = true;
    if (draining) {
      return;
    }
    cleanUp.start(cleanUpInterval);
    if (options.cron()) {
      cron.start();
    }
    if (options.idle() != null) {
      // A slow start is not idleness.
      afterClaimingAll(
          Mono.empty(),
          () -> {
            lastBusy = timers.now();
            checkIdle();
          });
    }
  }

  private void checkIdle() {
    if (phase != Phase.WORKING) {
      return;
    }
    long limit = Timers.nanos(Objects.requireNonNull(options.idle()));
    long left = unfinished.get() > 0 ? limit : limit - (timers.now() - lastBusy);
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
    if (phase == Phase.WORKING && draining) {
      checkDrained();
    }
    if (phase == Phase.STOPPING) {
      windDown();
    }
    // The count is read again, since a loop hands over its last jobs before it falls quiet.
    if (phase == Phase.WINDING_DOWN && busyLoops == 0 && unfinished.get() == 0) {
      phase = Phase.LEAVING;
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
    phase = Phase.CHECKING_DRAINED;
    afterClaimingAll(
        lease.catchUp(),
        () -> {
          if (changes.get() == before) {
            beginStop(null);
          } else if (phase == Phase.CHECKING_DRAINED) {
            phase = Phase.WORKING;
          }
        });
  }

  private void afterClaimingAll(Mono<Void> first, Runnable then) {
    first
        .then(Mono.when(poolRuns.stream().map(poolRun -> poolRun.loop.exhaust()).toList()))
        .takeUntilOther(over.asMono())
        .doOnSuccess(nothing -> serial.post(then))
        .subscribe();
  }

  private void beginStop(@Nullable Duration grace) {
    if (phase.compareTo(Phase.STOPPING) < 0) {
      phase = Phase.STOPPING;
      stopSignal.raise();
      idleAlarm.cancel();
      cron.stop();
      cleanUp.stop();
      busyLoops = poolRuns.size();
      poolRuns.forEach(poolRun -> poolRun.gatherer.poke());
      poolRuns.forEach(poolRun -> poolRun.loop.stop(() -> serial.post(() -> busyLoops--)));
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
        lease.jobsUnder(stopSignal).stream()
            .filter(job -> job.abort(HeldJob.Reason.UNWANTED))
            .map(HeldJob::jobId)
            .sorted()
            .toList();
    windDownAlarm.set(HANDLERS_WAIT);
    if (!windDownAlarm.isSet()) {
      end();
    }
  }

  private void waitedForWindDown() {
    boolean writing =
        busyLoops > 0
            || (phase == Phase.LEAVING && everLeased)
            || lease.jobsUnder(stopSignal).stream().anyMatch(HeldJob::hasEnded);
    if (writing && ++waits < WRITES_WAITS) {
      windDownAlarm.set(HANDLERS_WAIT);
    } else {
      end();
    }
  }

  /** The lease is kept for any job that is still running, and left when the last has ended. */
  private void end() {
    if (phase == Phase.OVER) {
      return;
    }
    if (phase != Phase.LEAVING) {
      lease.leave(this, () -> {});
    }
    phase = Phase.OVER;
    windDownAlarm.cancel();
    if (hook != null) {
      hook.remove();
    }

    owner.ended(this, draining);
    emitter.finish(fault);
    over.emitEmpty(Sinks.EmitFailureHandler.FAIL_FAST);
  }

  /**
   * A pool during this run. A slot is taken from a job's claim until its outcome is committed and
   * the subscriber has had it.
   */
  private final class PoolRun implements DemandLoop.Demand, Gatherer.Slots {
    private final Pool pool;
    private final DemandLoop loop;
    private final Gatherer gatherer = performer.gathererFor(this);
    private final boolean lendsSlots = context.hasKey(Gatherer.WITHOUT_SLOTS);
    private final AtomicInteger untaken = new AtomicInteger();

    PoolRun(Pool pool, BiFunction<Pool, DemandLoop.Demand, DemandLoop> newLoop) {
      this.pool = pool;
      loop = newLoop.apply(pool, this);
    }

    @Override
    public int room() {
      // In this order, a job on its way from one count to the other is never missed by both.
      int room = stopSignal.isRaised() ? 0 : pool.room() - untaken.get();
      return lendsSlots && !stopSignal.isRaised() ? room + gatherer.waiting() : room;
    }

    @Override
    public Carrier carrier() {
      return loop.carrier();
    }

    @Override
    public boolean wantsEveryOutcome() {
      return !stopSignal.isRaised() && emitter.wanted() >= unfinished.get();
    }

    @Override
    public boolean isFull() {
      return lendsSlots ? stopSignal.isRaised() : room() <= 0;
    }

    @Override
    public Mono<Void> whenDrained() {
      return draining ? loop.exhaust() : Mono.never();
    }

    @Override
    public void gathered() {
      if (lendsSlots) {
        loop.poke();
      }
    }

    @Override
    public void take(LeaseSession session, List<ClaimedJob> jobs) {
      gatherer.taking();
      pool.claimed(jobs.size());
      unfinished.addAndGet(jobs.size());
      changes.incrementAndGet();
      List<Attempt<?>> started = new ArrayList<>(jobs.size());
      for (ClaimedJob job : jobs) {
        // Held first, so that a stop which this check misses finds the job.
        Attempt<?> attempt = gatherer.hold(session, job, stopSignal, this::finished);
        if (stopSignal.isRaised()) {
          attempt.abort(HeldJob.Reason.UNWANTED);
        } else if (attempt.start(context)) {
          started.add(attempt);
        }
      }
      performer.dispatch(started);
      gatherer.taken();
    }

    @Override
    public void parked() {
      changes.incrementAndGet();
    }

    private void finished(@Nullable Outcome outcome) {
      untaken.incrementAndGet();
      pool.finished(outcome);
      if (outcome == null) {
        taken();
      } else {
        emitter.emit(outcome, this::taken);
      }
      if (options.idle() != null) {
        lastBusy = timers.now();
      }
      if (unfinished.decrementAndGet() == 0) {
        serial.nudge();
      }
      if (stopSignal.isRaised()) {
        owner.poke();
      }
    }

    private void taken() {
      untaken.decrementAndGet();
      loop.poke();
    }
  }
}
