package dev.sluice.postgres.internal.db;

import dev.sluice.StoreException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/**
 * Announces the jobs of callers' transactions after those have ended, many in one notification.
 * Transactions that notify for themselves commit one at a time, across the whole server. They still
 * do while there are few, since that is quicker and cannot be lost.
 *
 * <p>The server says which transactions have ended, so it does not matter who commits them. A
 * signal that is lost here, as when the process dies, delays its job until the next poll.
 */
final class HeldSignals {
  /** Signals are held from this many writes in a window on. */
  static final int BUSY_WRITES = 10;

  private static final long WINDOW = 100;

  /** Each sending prompts a claim, which costs as much for one job as for twenty. */
  private static final long GAP = 25;

  private static final long LONGEST_GAP = 250;
  private static final long REST_AFTER_FAILURE = 10_000;

  /** After a failover, the server may never come to a transaction's id. */
  private static final long LONGEST_HOLD = 600_000;

  private static final int MOST_HELD = 2_000;
  private static final Duration LONGEST_FLUSH = Duration.ofSeconds(2);

  private final Function<String, Query> queries;
  private final Scheduler timers;

  // Guarded by this. Times are in milliseconds.
  private List<Held> waiting = new ArrayList<>();
  private List<Held> onTheirWay = List.of();
  private boolean sending;
  private boolean closed;
  private long windowEnd;
  private int writesInWindow;
  private long busyUntil;
  private long restUntil;

  HeldSignals(Function<String, Query> queries, Scheduler timers) {
    this.queries = queries;
    this.timers = timers;
  }

  /** Counts a write that is about to be sent, and says whether its signals should be held. */
  synchronized boolean shouldHold() {
    long now = now();
    if (now >= windowEnd) {
      windowEnd = now + WINDOW;
      writesInWindow = 0;
    }
    if (++writesInWindow >= BUSY_WRITES) {
      busyUntil = windowEnd + WINDOW;
    }
    return now < busyUntil && now >= restUntil && waiting.size() < MOST_HELD;
  }

  /** Takes a transaction's id, followed by any lines that were held back. */
  void add(String text) {
    if (text.indexOf('\n') < 0) {
      return;
    }
    synchronized (this) {
      waiting.add(new Held(text, now(), 0));
      if (sending) {
        return;
      }
      sending = true;
    }
    sendSoon();
  }

  /** Sends what it can a last time. That includes a sending under way, which closing may stop. */
  Mono<Void> close() {
    List<Held> rest;
    synchronized (this) {
      closed = true;
      rest = new ArrayList<>(onTheirWay);
      rest.addAll(take(Long.MAX_VALUE));
    }
    return rest.isEmpty() ? Mono.empty() : send(rest).timeout(LONGEST_FLUSH, Mono.empty(), timers);
  }

  private void sendSoon() {
    timers.schedule(
        () -> send(take(now())).doFinally(end -> goOn()).subscribe(), GAP, TimeUnit.MILLISECONDS);
  }

  private void goOn() {
    synchronized (this) {
      onTheirWay = List.of();
      sending = !waiting.isEmpty();
      if (!sending) {
        return;
      }
    }
    sendSoon();
  }

  private synchronized List<Held> take(long dueBy) {
    List<Held> due = new ArrayList<>();
    List<Held> later = new ArrayList<>();
    waiting.forEach(held -> (held.due() <= dueBy ? due : later).add(held));
    waiting = later;
    onTheirWay = due;
    return due;
  }

  private Mono<Void> send(List<Held> due) {
    if (due.isEmpty()) {
      return Mono.empty();
    }
    return queries
        .apply("signals.held")
        .on(Route.DETACHED)
        .bind(due.stream().map(Held::text).toArray(String[]::new))
        .one(row -> row.get(0, Integer[].class))
        .doOnNext(stillOpen -> List.of(stillOpen).forEach(index -> keep(due.get(index))))
        .doOnError(error -> failed(due, error))
        .onErrorComplete()
        .then();
  }

  /** The longer a transaction has been open, the less often it is asked about. */
  private synchronized void keep(Held held) {
    long age = now() - held.since();
    if (age < LONGEST_HOLD && !closed) {
      waiting.add(new Held(held.text(), held.since(), now() + Math.min(LONGEST_GAP, age / 8)));
    }
  }

  private synchronized void failed(List<Held> due, Throwable error) {
    restUntil = now() + REST_AFTER_FAILURE;
    if (error instanceof StoreException store && store.isTemporary()) {
      due.forEach(this::keep);
    }
  }

  private long now() {
    return timers.now(TimeUnit.MILLISECONDS);
  }

  private record Held(String text, long since, long due) {}
}
