package dev.sluice.internal.cron;

import dev.sluice.CronEntry;
import dev.sluice.Job;
import dev.sluice.Schedule;
import dev.sluice.StoreException;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.loop.Repeater;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import reactor.core.Exceptions;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * Runs the cron entries for one run of a worker. Each round reads where the entries stand and
 * advances them by compare-and-set, so any number of processes may run it. No round waits for an
 * entry, so an entry's own code can hold up only that entry.
 */
public final class CronLoop {
  private static final Class<?> PARSED = Schedule.parse("@daily").getClass();
  private static final Duration RETRY = Duration.ofSeconds(1);
  private static final Duration SLOW = Duration.ofSeconds(5);
  private static final Duration LONGEST_HOOK = Duration.ofMinutes(1);

  private final Storage storage;
  private final Config config;
  private final Enqueuer enqueuer;
  private final Timers timers;
  private final StoreRetries retries;
  private final Repeater repeater;

  /** The rounds of the stored schedules, and those of the entries if there are any. */
  private final List<Repeater> repeaters;

  private final Sinks.One<Boolean> stopped = Sinks.one();

  /** The entries that are being served, and whether a round has passed each over meanwhile. */
  private final Map<String, Boolean> busy = new ConcurrentHashMap<>();

  public CronLoop(
      Storage storage,
      Config config,
      Codec codec,
      Enqueuer enqueuer,
      Timers timers,
      StoreRetries retries) {
    this.storage = storage;
    this.config = config;
    this.enqueuer = enqueuer;
    this.timers = timers;
    this.retries = retries;
    repeater = new Repeater("run cron", this::round, timers, retries);
    ScheduleLoop stored =
        new ScheduleLoop(
            storage.schedules(config.queuePrefix()),
            config,
            new TickJobs(config, codec, enqueuer, timers),
            Schedulers.fromExecutor(storage.handlers()),
            timers,
            retries,
            stopped.asMono());
    repeaters =
        config.crons().isEmpty() ? List.of(stored.repeater) : List.of(repeater, stored.repeater);
  }

  public void start() {
    storage
        .signals()
        .listen()
        .takeUntilOther(stopped.asMono())
        .filter(signal -> signal instanceof Signal.CronChanged || signal instanceof Signal.Rescan)
        .subscribe(signal -> repeaters.forEach(Repeater::now));
    repeaters.forEach(each -> each.start(Duration.ZERO));
  }

  public void stop() {
    repeaters.forEach(Repeater::stop);
    stopped.emitValue(true, Sinks.EmitFailureHandler.FAIL_FAST);
  }

  /** Rounds come well within a lease, or a node with an older schedule would take an entry over. */
  private Mono<Duration> round() {
    Duration third = config.lease().dividedBy(3);
    Set<String> busyBefore = Set.copyOf(busy.keySet());
    return storage
        .crons()
        .declare(config.crons().stream().map(this::declaration).toList())
        .doOnNext(standing -> config.crons().forEach(entry -> begin(entry, standing, busyBefore)))
        .thenReturn(third.compareTo(config.pollInterval()) < 0 ? third : config.pollInterval());
  }

  private CronRecords.Declaration declaration(CronEntry entry) {
    return new CronRecords.Declaration(
        stored(entry),
        PARSED.isInstance(entry.schedule()) ? entry.schedule().toString() : "",
        entry.description(),
        entry.enabledByDefault());
  }

  private void begin(CronEntry entry, CronRecords.Standing standing, Set<String> busyBefore) {
    String name = entry.name();
    if (busyBefore.contains(name)) {
      // What this round has read of it may be out of date.
      if (busy.replace(name, true) == null) {
        repeater.now();
      }
      return;
    }
    busy.put(name, false);
    long readAt = timers.now();
    Instant now = standing.now().truncatedTo(ChronoUnit.MICROS);
    Flux.defer(() -> serve(entry, standing.entries().get(stored(entry)), now))
        .onErrorResume(
            error -> {
              retries.report("run cron entry \"" + name + "\"", error);
              return StoreRetries.isTemporary(error) ? Mono.just(now.plus(RETRY)) : Mono.empty();
            })
        .reduce(now.plus(config.pollInterval()), (a, b) -> a.isBefore(b) ? a : b)
        .subscribe(
            wake ->
                repeater.within(
                    Boolean.TRUE.equals(busy.remove(name))
                        ? Duration.ZERO
                        : Duration.between(now, wake).minusNanos(timers.now() - readAt)));
  }

  /** Emits the times at which the entry needs another look. */
  private Flux<Instant> serve(CronEntry entry, CronRecords.@Nullable Entry state, Instant now) {
    if (state == null) {
      return Flux.just(now.plus(RETRY));
    }
    Mono<Instant> requested =
        state.runRequested()
            ? job(entry, now)
                .flatMap(job -> storage.crons().runRequested(stored(entry), job.orElse(null)))
                .map(taken -> taken ? now : now.plus(RETRY))
            : Mono.empty();
    Mono<Instant> scheduled =
        state.enabled() ? Mono.defer(() -> advance(entry, state, now)) : Mono.empty();
    return Flux.concat(requested, scheduled);
  }

  private Mono<Instant> advance(CronEntry entry, CronRecords.Entry state, Instant now) {
    Instant last = state.lastTick();
    Instant tick = Ticks.pending(entry.schedule(), last, now, config.cronCatchUp()).orElse(null);
    if (tick == null || tick.isAfter(now)) {
      Mono<Boolean> recorded =
          Objects.equals(tick, state.next())
              ? Mono.empty()
              : storage.crons().advance(stored(entry), last, last, tick, null);
      return recorded.then(Mono.justOrEmpty(tick));
    }
    Instant next = Ticks.after(entry.schedule(), tick).orElse(null);
    return job(entry, tick)
        .flatMap(job -> storage.crons().advance(stored(entry), last, tick, next, job.orElse(null)))
        .then(Mono.justOrEmpty(next));
  }

  /**
   * Emits the job, or no job if the tick is to be skipped. A hook that meets an outage keeps the
   * tick for later, and so does a stop.
   */
  private Mono<Optional<NewJob>> job(CronEntry entry, Instant tick) {
    String what = "make the job of cron entry \"" + entry.name() + "\"";
    String late = "The function or a beforeEnqueue hook of cron entry \"" + entry.name() + "\" ";
    Mono<NewJob> slow =
        Mono.delay(SLOW, timers.scheduler())
            .doOnNext(
                timer ->
                    retries.report(
                        what, new IllegalStateException(late + "has not answered for 5 s")))
            .then(Mono.never());
    Mono<NewJob> made =
        Mono.create(sink -> storage.blocking().execute(() -> make(entry, tick, late, sink)));
    return Mono.firstWithSignal(made, slow)
        .onErrorResume(
            error -> !(error instanceof StoreException store && store.isTemporary()),
            error -> Mono.fromRunnable(() -> retries.report(what, error)))
        .singleOptional()
        .takeUntilOther(stopped.asMono());
  }

  /** Code that blocks keeps its entry until it returns, so it never holds a second thread. */
  private void make(CronEntry entry, Instant tick, String late, MonoSink<NewJob> sink) {
    try {
      Job<?> job = Objects.requireNonNull(entry.job(tick), "The entry's function returned null");
      Mono<NewJob> giveUp =
          Mono.error(() -> new IllegalStateException(late + "took a minute, so a tick is skipped"));
      sink.onDispose(
          enqueuer
              .prepareTick(job, tick)
              .timeout(LONGEST_HOOK, giveUp, timers.scheduler())
              .subscribe(sink::success, sink::error, sink::success));
    } catch (Throwable thrown) {
      // Reactor would throw an error of the JVM past onError.
      sink.error(
          Exceptions.isFatal(thrown) ? new IllegalStateException(late + "failed", thrown) : thrown);
    }
  }

  private String stored(CronEntry entry) {
    return Prefixes.stored(config.queuePrefix(), entry.name());
  }
}
