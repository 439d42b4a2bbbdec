package dev.sluice.internal.upkeep;

import dev.sluice.JobEvent;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.loop.Repeater;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Upkeep;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;

/** Promotes what is due, wakes what is blocked in vain, and rescues the jobs of the dead. */
public final class UpkeepLoop {
  /** How many ticks in a row may ask for another at once while changing nothing. */
  private static final int EAGER_TICKS = 10;

  /** The pause after that, since what a tick wants is then most likely locked. */
  private static final Duration LOCKED_PAUSE = Duration.ofMillis(50);

  private final Storage storage;
  private final Duration poll;
  private final Events events;
  private final Repeater tick;
  private final Repeater sweep;
  private final Repeater rescue;
  private final Repeater retire;
  private final AtomicInteger idleTicks = new AtomicInteger();
  private volatile Upkeep.Sweep swept = Upkeep.Sweep.NONE;
  private @Nullable Disposable signals;

  /**
   * A loop that has not been started.
   *
   * @param types the types that this process handles, each with the version of its limits
   * @param mayRescue whether this process has been in touch for long enough to take others for dead
   * @param rescued hears that jobs were taken back, so that the next expiry is no longer known
   */
  public UpkeepLoop(
      Storage storage,
      Map<String, Integer> types,
      Duration poll,
      Events events,
      Timers timers,
      StoreRetries retries,
      BooleanSupplier mayRescue,
      Runnable rescued) {
    this.storage = storage;
    this.poll = poll;
    this.events = events;
    tick = new Repeater("make due jobs ready", this::tick, timers, retries);
    sweep =
        new Repeater(
            "wake blocked jobs",
            () ->
                storage
                    .upkeep()
                    .sweep(types, swept)
                    .doOnNext(done -> swept = done)
                    .thenReturn(poll),
            timers,
            retries);
    rescue =
        new Repeater(
            "rescue the jobs of dead processes",
            () -> mayRescue.getAsBoolean() ? rescue(rescued) : Mono.just(Repeater.UNTIL_ASKED),
            timers,
            retries);
    retire =
        new Repeater(
            "retire cron entries",
            () -> storage.crons().retire().thenReturn(Repeater.UNTIL_ASKED),
            timers,
            retries);
  }

  /** Calls to this and {@link #stop} alternate, and never overlap. */
  public void start() {
    signals = storage.signals().listen().subscribe(this::hear);
    tick.start(Duration.ZERO);
    sweep.start(Duration.ZERO);
    rescue.start(Repeater.UNTIL_ASKED);
    retire.start(Repeater.UNTIL_ASKED);
  }

  public void stop() {
    if (signals != null) {
      signals.dispose();
      signals = null;
    }
    List.of(tick, sweep, rescue, retire).forEach(Repeater::stop);
  }

  public void sweepNow() {
    sweep.now();
  }

  public void rescueNow() {
    rescue.now();
  }

  public void retireCronsNow() {
    retire.now();
  }

  /** Completes once every job that could be ready when it was subscribed is ready. */
  public Mono<Void> catchUp() {
    return rescue.catchUp().then(tick.catchUp()).then(sweep.catchUp());
  }

  private void hear(Signal signal) {
    if (signal instanceof Signal.Due due) {
      tick.within(due.after());
    } else if (signal instanceof Signal.Rescan) {
      tick.now();
    }
  }

  private Mono<Duration> tick() {
    return storage.upkeep().tick().map(this::untilNextTick);
  }

  private Duration untilNextTick(Upkeep.Tick done) {
    Duration next = done.next();
    if (next != null && Timers.nanos(next) == 0 && !done.changed()) {
      return idleTicks.incrementAndGet() > EAGER_TICKS ? LOCKED_PAUSE : Duration.ZERO;
    }
    idleTicks.set(0);
    return next == null || next.compareTo(poll) > 0 ? poll : next;
  }

  private Mono<Duration> rescue(Runnable rescued) {
    return storage
        .leases()
        .rescue()
        .filter(jobs -> !jobs.isEmpty())
        .doOnNext(
            jobs -> {
              LoggerFactory.getLogger("dev.sluice.worker")
                  .warn("Rescued {} jobs from processes whose lease ran out", jobs.size());
              jobs.forEach(
                  job -> events.emit(JobEvent.Kind.RESCUED, job.id(), job.type(), job.queue()));
              rescued.run();
            })
        .thenReturn(Repeater.UNTIL_ASKED);
  }
}
