package dev.sluice.postgres.internal.store;

import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Route;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import reactor.core.publisher.Mono;
import reactor.pool.Pool;
import reactor.pool.PoolBuilder;
import reactor.util.retry.Retry;

/**
 * Lets enqueues wait for an open transaction that holds their key, without a connection for each.
 * All that wait for one rival share a look at it. Looks go one at a time, and so do the enqueues
 * that try again, so any number of them keep at most two connections busy.
 */
final class Rivals {
  /** How long an enqueue waits for a rival before it is refused. */
  static final Duration PATIENCE = Duration.ofSeconds(5);

  /** How long it goes on while each rival is followed by another. */
  private static final Duration PATIENCE_IN_ALL = Duration.ofSeconds(30);

  private static final int LOOK_MILLIS = 10;

  private final Database database;
  private final Map<String, Mono<Boolean>> looks = new ConcurrentHashMap<>();
  private final Pool<Boolean> looking = oneAtATime();
  private final Pool<Boolean> trying = oneAtATime();

  Rivals(Database database) {
    this.database = database;
  }

  private static Pool<Boolean> oneAtATime() {
    return PoolBuilder.from(Mono.just(true)).sizeBetween(0, 1).buildPool();
  }

  /**
   * Repeats an attempt each time that its rival has gone.
   *
   * @param attempt stores nothing if it fails with {@link InTheWay}
   * @param lastAttempt never fails so
   */
  <T> Mono<T> outlast(Mono<T> attempt, Mono<T> lastAttempt) {
    return attempt.onErrorResume(
        InTheWay.class,
        first -> {
          long end = System.nanoTime() + PATIENCE_IN_ALL.toNanos();
          AtomicReference<String> rival = new AtomicReference<>(first.rival);
          return Mono.defer(() -> awaitGone(Objects.requireNonNull(rival.get())))
              .flatMap(
                  gone ->
                      inTurn(trying, gone && System.nanoTime() - end < 0 ? attempt : lastAttempt))
              .doOnError(InTheWay.class, next -> rival.set(next.rival))
              .retryWhen(Retry.indefinitely().filter(InTheWay.class::isInstance));
        });
  }

  private Mono<Boolean> awaitGone(String rival) {
    long end = System.nanoTime() + PATIENCE.toNanos();
    return Mono.defer(() -> looks.computeIfAbsent(rival, this::look))
        .repeat()
        .filter(gone -> gone || System.nanoTime() - end >= 0)
        .next();
  }

  private Mono<Boolean> look(String rival) {
    Mono<Boolean> gone =
        database
            .query("enqueues.await_rival")
            .bind(rival)
            .bind(LOOK_MILLIS)
            .on(Route.DETACHED)
            .one(Columns::flag);
    return inTurn(looking, gone).doOnTerminate(() -> looks.remove(rival)).cache();
  }

  private static <T> Mono<T> inTurn(Pool<Boolean> turns, Mono<T> work) {
    return turns.withPoolable(turn -> work).single();
  }

  /** An enqueue met a ticket or twin that another open transaction holds. */
  static final class InTheWay extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** The text of the SQL type {@code rival}. */
    private final String rival;

    InTheWay(String rival) {
      super(null, null, false, false);
      this.rival = rival;
    }
  }
}
