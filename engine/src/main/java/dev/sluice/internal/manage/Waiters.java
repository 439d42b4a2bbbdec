package dev.sluice.internal.manage;

import dev.sluice.StoreException;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/**
 * Those who wait for one kind of thing. It keeps these true: one query runs at a time; an id that
 * is named while one runs is asked about again; and a waiter hears only from a query that began
 * after it came, since an older one may have missed its job or seen it before a retry.
 *
 * @param <V> the thing, once it has finished
 */
final class Waiters<V> {
  private static final int MAX_IDS = 10_000;
  private static final Duration OUTAGE_PAUSE = Duration.ofSeconds(1);

  private final String noun;
  private final Function<Collection<Long>, Mono<Map<Long, Optional<V>>>> query;
  private final Storage storage;
  private final Map<Long, Set<MonoSink<V>>> waiting = new HashMap<>();
  private final Set<Long> toAsk = new LinkedHashSet<>();
  private boolean asking;
  private boolean closed;

  /** The query's answer is empty for an id that has not finished, and lacks one that is unknown. */
  Waiters(
      String noun,
      Function<Collection<Long>, Mono<Map<Long, Optional<V>>>> query,
      Storage storage) {
    this.noun = noun;
    this.query = query;
    this.storage = storage;
  }

  void add(long id, MonoSink<V> sink) {
    if (!join(id, sink)) {
      sink.error(closedError(id));
      return;
    }
    sink.onDispose(() -> leave(id, sink));
    askAbout(id);
  }

  synchronized boolean isEmpty() {
    return waiting.isEmpty();
  }

  void askAbout(long id) {
    synchronized (this) {
      if (!waiting.containsKey(id)) {
        return;
      }
      toAsk.add(id);
    }
    ask();
  }

  void askAboutAll() {
    synchronized (this) {
      toAsk.addAll(waiting.keySet());
    }
    ask();
  }

  void close() {
    Map<Long, List<MonoSink<V>>> all = new HashMap<>();
    synchronized (this) {
      closed = true;
      waiting.forEach((id, sinks) -> all.put(id, List.copyOf(sinks)));
    }
    all.forEach((id, sinks) -> sinks.forEach(sink -> sink.error(closedError(id))));
  }

  private synchronized boolean join(long id, MonoSink<V> sink) {
    return !closed && waiting.computeIfAbsent(id, first -> new HashSet<>(2)).add(sink);
  }

  private synchronized void leave(long id, MonoSink<V> sink) {
    Set<MonoSink<V>> sinks = waiting.get(id);
    if (sinks != null && sinks.remove(sink) && sinks.isEmpty()) {
      waiting.remove(id);
      toAsk.remove(id);
    }
  }

  private void ask() {
    Map<Long, List<MonoSink<V>>> asked = beginAsking();
    if (asked.isEmpty()) {
      return;
    }
    Mono.defer(() -> query.apply(List.copyOf(asked.keySet())))
        .subscribe(
            answer -> endAsking(() -> asked.forEach((id, sinks) -> tell(id, sinks, answer))),
            error -> failed(asked, error));
  }

  private synchronized Map<Long, List<MonoSink<V>>> beginAsking() {
    if (asking || closed) {
      return Map.of();
    }
    Map<Long, List<MonoSink<V>>> asked = new LinkedHashMap<>();
    for (Iterator<Long> ids = toAsk.iterator(); ids.hasNext() && asked.size() < MAX_IDS; ) {
      Long id = ids.next();
      ids.remove();
      asked.put(id, List.copyOf(waiting.getOrDefault(id, Set.of())));
    }
    asking = !asked.isEmpty();
    return asked;
  }

  private void failed(Map<Long, List<MonoSink<V>>> asked, Throwable error) {
    if (error instanceof StoreException store && store.isTemporary()) {
      asked.keySet().forEach(this::askAbout);
      Mono.delay(OUTAGE_PAUSE, storage.timers())
          .subscribe(tick -> endAsking(() -> {}), shutDown -> close());
    } else {
      endAsking(() -> asked.values().forEach(sinks -> sinks.forEach(sink -> sink.error(error))));
    }
  }

  private void endAsking(Runnable delivery) {
    synchronized (this) {
      asking = false;
    }
    try {
      storage.handlers().execute(delivery);
    } catch (RejectedExecutionException shutDown) {
      delivery.run();
    }
    ask();
  }

  private void tell(long id, List<MonoSink<V>> sinks, Map<Long, Optional<V>> answer) {
    Optional<V> found = answer.get(id);
    for (MonoSink<V> sink : sinks) {
      if (found == null) {
        sink.error(
            new NoSuchElementException(
                "There is no " + noun + " " + id + "; it was never stored, or has been deleted"));
      } else {
        found.ifPresent(sink::success);
      }
    }
  }

  private IllegalStateException closedError(long id) {
    return new IllegalStateException(
        "The engine was closed before " + noun + " " + id + " finished");
  }
}
