package dev.sluice.internal.cron;

import dev.sluice.CronEntry;
import dev.sluice.Job;
import dev.sluice.Schedule;
import dev.sluice.StoreException;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.loop.Repeater;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.Exceptions;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Runs the cron entries for one run of a worker. It remembers nothing: each round reads where the
 * entries stand and advances them by compare-and-set, so any number of processes may run it.
 */
public final class CronLoop {
  private static final Class<?> PARSED = Schedule.parse("@daily").getClass();

  private final Storage storage;
  private final Config config;
  private final Enqueuer enqueuer;
  private final Timers timers;
  private final StoreRetries retries;
  private final Repeater repeater;
  private @Nullable Disposable signals;

  public CronLoop(
      Storage storage, Config config, Enqueuer enqueuer, Timers timers, StoreRetries retries) {
    this.storage = storage;
    this.config = config;
    this.enqueuer = enqueuer;
    this.timers = timers;
    this.retries = retries;
    repeater = new Repeater("run cron", this::round, timers, retries);
  }

  /** Calls to this and {@link #stop} never overlap. */
  public void start() {
    if (config.crons().isEmpty()) {
      return;
    }
    signals =
        storage
            .signals()
            .listen()
            .filter(
                signal -> signal instanceof Signal.CronChanged || signal instanceof Signal.Rescan)
            .subscribe(signal -> repeater.now());
    repeater.start(Duration.ZERO);
  }

  public void stop() {
    repeater.stop();
    if (signals != null) {
      signals.dispose();
    }
  }

  private Mono<Duration> round() {
    return storage
        .crons()
        .declare(config.crons().stream().map(CronLoop::declaration).toList())
        .flatMap(this::serve);
  }

  private static CronRecords.Declaration declaration(CronEntry entry) {
    return new CronRecords.Declaration(
        entry.name(),
        PARSED.isInstance(entry.schedule()) ? entry.schedule().toString() : "",
        entry.description(),
        entry.enabledByDefault());
  }

  private Mono<Duration> serve(CronRecords.Standing standing) {
    long readAt = timers.now();
    Instant now = standing.now().truncatedTo(ChronoUnit.MICROS);
    return Flux.fromIterable(config.crons())
        .concatMapDelayError(entry -> serve(entry, standing.entries().get(entry.name()), now))
        .onErrorMap(errors -> Exceptions.unwrapMultiple(errors).get(0))
        .reduce(now.plus(config.pollInterval()), (a, b) -> a.isBefore(b) ? a : b)
        .map(wake -> Duration.between(now, wake).minusNanos(timers.now() - readAt));
  }

  /** Emits the times at which the entry needs another look. Its faults spare the other entries. */
  private Flux<Instant> serve(CronEntry entry, CronRecords.@Nullable Entry state, Instant now) {
    if (state == null) {
      return Flux.empty();
    }
    Mono<Instant> requested =
        state.runRequested()
            ? job(entry, now)
                .flatMap(job -> storage.crons().runRequested(entry.name(), job))
                .filter(enqueued -> enqueued)
                .map(enqueued -> now)
            : Mono.empty();
    Mono<Instant> scheduled =
        state.enabled() ? Mono.defer(() -> advance(entry, state, now)) : Mono.empty();
    return Flux.concat(requested, scheduled)
        .onErrorResume(
            error -> !StoreRetries.isTemporary(error),
            error -> reported("run cron entry \"" + entry.name() + "\"", error));
  }

  private Mono<Instant> advance(CronEntry entry, CronRecords.Entry state, Instant now) {
    Instant last = state.lastTick();
    Instant tick = Ticks.pending(entry.schedule(), last, now, config.cronCatchUp()).orElse(null);
    if (tick == null || tick.isAfter(now)) {
      Mono<Boolean> recorded =
          Objects.equals(tick, state.next())
              ? Mono.empty()
              : storage.crons().advance(entry.name(), last, last, tick, null);
      return recorded.then(Mono.justOrEmpty(tick));
    }
    Instant next = Ticks.after(entry.schedule(), tick).orElse(null);
    return job(entry, tick)
        .singleOptional()
        .flatMap(job -> storage.crons().advance(entry.name(), last, tick, next, job.orElse(null)))
        .then(Mono.justOrEmpty(next));
  }

  /**
   * Empty if the tick is to be skipped. A hook that meets an outage keeps it for the next round.
   */
  private Mono<NewJob> job(CronEntry entry, Instant tick) {
    return Mono.defer(() -> enqueuer.prepareTick(jobOf(entry, tick), tick))
        .onErrorResume(
            error -> !(error instanceof StoreException store && store.isTemporary()),
            error -> reported("make the job of cron entry \"" + entry.name() + "\"", error));
  }

  private static Job<?> jobOf(CronEntry entry, Instant tick) {
    try {
      return Objects.requireNonNull(entry.job(tick), "The entry's function returned null");
    } catch (VirtualMachineError | LinkageError fatal) {
      // Reactor would throw these past onError, and the round would never end.
      throw new IllegalStateException("The entry's function failed", fatal);
    }
  }

  private <T> Mono<T> reported(String what, Throwable error) {
    retries.report(what, error);
    return Mono.empty();
  }
}
