package dev.sluice.internal.cron;

import dev.sluice.Schedule;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.loop.Repeater;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.schedule.ScheduleParser;
import dev.sluice.internal.store.Schedules;
import dev.sluice.internal.store.Schedules.Due;
import dev.sluice.internal.store.Schedules.Tick;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/**
 * Fires the stored schedules for one run of a worker. A round takes only those that are due, so its
 * cost does not depend on how many there are. What it takes and does not fire, for whatever reason,
 * is due again when the hold ends.
 */
final class ScheduleLoop {
  private static final int MOST_AT_ONCE = 250;
  private static final Duration HOLD = Duration.ofSeconds(3);

  /** How long a round waits for hooks before it goes on without their schedules. */
  private static final Duration PATIENCE = Duration.ofMillis(200);

  private final Schedules schedules;
  private final Config config;
  private final TickJobs jobs;
  private final Scheduler handlers;
  private final Timers timers;
  private final StoreRetries retries;
  private final Mono<?> stopped;
  final Repeater repeater;

  /** The schedules whose hooks are still running. */
  private final Set<String> busy = ConcurrentHashMap.newKeySet();

  ScheduleLoop(
      Schedules schedules,
      Config config,
      TickJobs jobs,
      Scheduler handlers,
      Timers timers,
      StoreRetries retries,
      Mono<?> stopped) {
    this.schedules = schedules;
    this.config = config;
    this.jobs = jobs;
    this.handlers = handlers;
    this.timers = timers;
    this.retries = retries;
    this.stopped = stopped;
    repeater = new Repeater("run the stored schedules", this::round, timers, retries);
  }

  private Mono<Duration> round() {
    return schedules
        .take(MOST_AT_ONCE, HOLD)
        .flatMap(
            taken -> {
              if (!taken.due().isEmpty()) {
                return serve(taken).subscribeOn(handlers).thenReturn(Duration.ZERO);
              }
              Duration wait = taken.untilDue();
              Duration poll = config.pollInterval();
              return Mono.just(wait == null || wait.compareTo(poll) > 0 ? poll : wait);
            });
  }

  private Mono<Void> serve(Schedules.Taken taken) {
    Map<String, Schedule> parsed = new HashMap<>();
    return Flux.fromIterable(taken.due())
        .filter(due -> !busy.contains(due.name()))
        .flatMap(
            due ->
                Mono.defer(() -> decide(due, parse(due, parsed), taken.now()))
                    .onErrorResume(error -> report(due, error)),
            MOST_AT_ONCE)
        .collectList()
        .flatMap(this::fire);
  }

  private static Schedule parse(Due due, Map<String, Schedule> parsed) {
    return parsed.computeIfAbsent(due.schedule(), text -> ScheduleParser.parseAgain(text)::next);
  }

  private Mono<Tick> decide(Due due, Schedule schedule, Instant now) {
    Instant last = due.lastTick();
    Instant pending = Ticks.pending(schedule, last, now, config.cronCatchUp()).orElse(null);
    if (due.runRequested()) {
      return withJob(new Tick(due, last, pending, true, null, null), now);
    } else if (!due.enabled() || pending == null || pending.isAfter(now)) {
      return Mono.just(new Tick(due, last, pending, false, null, null));
    }
    Instant next = Ticks.after(schedule, pending).orElse(null);
    return withJob(new Tick(due, pending, next, false, null, null), pending);
  }

  private Mono<Tick> withJob(Tick tick, Instant time) {
    Due due = tick.due();
    if (!jobs.hasHooks(due)) {
      return Mono.just(jobs.asStored(tick, time));
    }
    busy.add(due.name());
    Mono<Tick> made =
        jobs.afterHooks(tick, time)
            .onErrorResume(
                error ->
                    this.<Tick>report(due, error)
                        .switchIfEmpty(
                            StoreRetries.isTemporary(error) ? Mono.empty() : Mono.just(tick)))
            .takeUntilOther(stopped)
            .doOnTerminate(() -> busy.remove(due.name()))
            .cache();
    Mono<Void> alone = made.flatMap(late -> fire(List.of(late))).onErrorResume(e -> report(due, e));
    return made.timeout(
        PATIENCE,
        Mono.fromRunnable(() -> alone.subscribe(null, null, repeater::now)),
        timers.scheduler());
  }

  /** Ticks that cannot be fired together are halved, until only those at fault are left. */
  private Mono<Void> fire(List<Tick> ticks) {
    if (ticks.isEmpty()) {
      return Mono.empty();
    }
    int half = ticks.size() / 2;
    return schedules
        .fire(ticks)
        .onErrorResume(
            error -> !StoreRetries.isTemporary(error),
            error -> half == 0 ? report(ticks.get(0).due(), error) : Mono.just(false))
        .filter(fired -> !fired && half > 0)
        .flatMap(
            unfired ->
                fire(ticks.subList(0, half))
                    .then(Mono.defer(() -> fire(ticks.subList(half, ticks.size())))));
  }

  private <T> Mono<T> report(Due due, Throwable error) {
    String message = "Stored schedule \"" + due.name() + "\": " + error.getMessage();
    return Mono.fromRunnable(
        () -> retries.report("fire a stored schedule", new IllegalStateException(message, error)));
  }
}
