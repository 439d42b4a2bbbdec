package dev.sluice.postgres.internal.store;

import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Route;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Watches the {@link SignOfLife} of the other processes on this machine, and ends the lease of one
 * that has died. While they live it asks the database nothing.
 */
final class Neighbours {
  private static final Duration LOOK_EVERY = Duration.ofMillis(500);

  private final Database database;
  private final Map<Long, Disposable> byWatcher = new ConcurrentHashMap<>();

  Neighbours(Database database) {
    this.database = database;
  }

  /** Watches these processes, in place of those that the watcher had, while its lease lasts. */
  void watch(long watcher, Duration lease, List<Long> ids, List<Integer> ports) {
    stop(watcher);
    if (ids.isEmpty()) {
      return;
    }
    Disposable.Swap watch = Disposables.swap();
    byWatcher.put(watcher, watch);
    watch.update(
        Mono.fromCallable(() -> dead(ids, ports))
            .subscribeOn(Schedulers.boundedElastic())
            .filter(dead -> dead.length > 0)
            .flatMap(this::endLeases)
            .then(Mono.delay(LOOK_EVERY, database.timers()))
            .repeat()
            .takeUntilOther(Mono.delay(lease, database.timers()))
            .doFinally(end -> byWatcher.remove(watcher, watch))
            .subscribe());
  }

  void stop(long watcher) {
    Disposable watch = byWatcher.remove(watcher);
    if (watch != null) {
      watch.dispose();
    }
  }

  private static Long[] dead(List<Long> ids, List<Integer> ports) {
    return IntStream.range(0, ids.size())
        .filter(i -> SignOfLife.isFree(ports.get(i)))
        .mapToObj(ids::get)
        .toArray(Long[]::new);
  }

  /** If it fails, the next look tries again, and in the end the lease runs out. */
  private Mono<Boolean> endLeases(Long[] dead) {
    return database
        .query("leases.end")
        .on(Route.WORK)
        .bind(dead)
        .one(Columns::flag)
        .filter(ended -> ended)
        .doOnNext(ended -> database.leasesChanged())
        .onErrorComplete();
  }
}
