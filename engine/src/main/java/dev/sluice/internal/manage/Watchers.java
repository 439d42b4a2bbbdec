package dev.sluice.internal.manage;

import dev.sluice.internal.loop.SerialQueue;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Follows jobs or batches by reading all that are watched in one query, again and again. Nothing
 * announces a claim or a step of progress, so that a job which nobody watches pays nothing.
 *
 * @param <V> a job or a batch at one moment
 */
final class Watchers<V> {
  private static final long SHORTEST_PAUSE = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long LONGEST_PAUSE = TimeUnit.SECONDS.toNanos(2);

  /** The pause is this many times the last query, which bounds the share of the store it takes. */
  private static final int PAUSE_FOR_EACH_QUERY = 20;

  private final Function<Collection<Long>, Mono<List<V>>> query;
  private final ToLongFunction<V> idOf;
  private final Executor executor;
  private final SerialQueue serial = new SerialQueue(this::settle);

  // Only the serial queue uses these.
  private final Map<Long, Set<FluxSink<V>>> watching = new HashMap<>();
  private final Set<Long> toRead = new HashSet<>();
  private boolean reading;
  private boolean pausing;
  private long pause = SHORTEST_PAUSE;

  Watchers(
      Function<Collection<Long>, Mono<List<V>>> query, ToLongFunction<V> idOf, Executor executor) {
    this.query = query;
    this.idOf = idOf;
    this.executor = executor;
  }

  /**
   * Emits each change until the end, of which a slow subscriber gets the latest.
   *
   * @param end emits the last state, or fails if there will be none
   * @param isLast whether a state looks final, and so is left for the end to confirm
   */
  Flux<V> watch(long id, Mono<V> end, Predicate<V> isLast) {
    Flux<V> readings =
        Flux.create(
            sink -> {
              serial.post(
                  () -> {
                    watching.computeIfAbsent(id, first -> new HashSet<>(2)).add(sink);
                    toRead.add(id);
                  });
              sink.onDispose(() -> serial.post(() -> leave(id, sink)));
            },
            FluxSink.OverflowStrategy.LATEST);
    return Flux.merge(1, readings.filter(isLast.negate()), end)
        .takeUntil(isLast)
        .distinctUntilChanged()
        .onBackpressureLatest();
  }

  private void leave(long id, FluxSink<V> sink) {
    watching.computeIfPresent(
        id, (same, sinks) -> sinks.remove(sink) && sinks.isEmpty() ? null : sinks);
  }

  private void settle() {
    if (reading) {
      return;
    }
    toRead.retainAll(watching.keySet());
    if (!toRead.isEmpty()) {
      read();
    }
    if (!pausing && !watching.isEmpty()) {
      pausing = true;
      // Not the store's timers: a test that moves those by days would read a million times.
      Mono.delay(Duration.ofNanos(pause))
          .onErrorComplete()
          .subscribe(
              over ->
                  serial.post(
                      () -> {
                        pausing = false;
                        toRead.addAll(watching.keySet());
                      }));
    }
  }

  /** A watcher hears only from a query that began after it came. A failed one is made up for. */
  private void read() {
    reading = true;
    Map<Long, List<FluxSink<V>>> asked = new HashMap<>();
    toRead.forEach(id -> asked.put(id, List.copyOf(watching.getOrDefault(id, Set.of()))));
    toRead.clear();
    long began = System.nanoTime();
    Mono.defer(() -> query.apply(List.copyOf(asked.keySet())))
        .map(found -> Map.entry(found, System.nanoTime() - began))
        .publishOn(Schedulers.fromExecutor(executor))
        .onErrorReturn(Map.entry(List.of(), LONGEST_PAUSE))
        .subscribe(
            reply -> {
              for (V state : reply.getKey()) {
                asked
                    .getOrDefault(idOf.applyAsLong(state), List.of())
                    .forEach(sink -> sink.next(state));
              }
              long wanted = reply.getValue() * PAUSE_FOR_EACH_QUERY;
              serial.post(
                  () -> {
                    reading = false;
                    pause = Math.max(SHORTEST_PAUSE, Math.min(LONGEST_PAUSE, wanted));
                  });
            });
  }
}
