package dev.sluice.test;

import dev.sluice.JobStore;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.memory.MemoryStorage;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import reactor.core.publisher.Mono;

/**
 * A store for tests, which keeps jobs on the heap and passes the same conformance suite as
 * PostgreSQL. Arguments make the same JSON round trip. Engines that share one store act as separate
 * processes. Thread-safe, and there is nothing to close or migrate.
 *
 * <p>Its clock, its timers and its reactive handlers are those of {@code Schedulers.parallel()}, so
 * {@code StepVerifier.withVirtualTime} takes them over. Handlers then run one after another on the
 * thread that made them due.
 */
public final class InMemoryStore implements JobStore {
  private final MemoryStorage storage = new MemoryStorage();

  private InMemoryStore() {}

  /** An empty store. */
  public static InMemoryStore create() {
    return new InMemoryStore();
  }

  @Override
  public Sluice.Builder sluice() {
    return new EngineBuilder(storage);
  }

  /** The store's time. A store that is first used under virtual time starts at the epoch. */
  public Instant now() {
    return storage.now();
  }

  /**
   * Moves the store's clock on. Running workers live through that time on the calling thread: they
   * start jobs, enqueue cron ticks, time handlers out and renew their leases, each at its moment. A
   * handler's own timers, such as {@code Mono.delay}, move only under virtual time.
   *
   * @throws IllegalArgumentException if the time is negative or over 100 years
   */
  public void advance(Duration time) {
    storage.advance(time);
  }

  /**
   * Stands in for a database transaction, so that code which calls {@link
   * RunningJob#completeInTransaction} can be tested. Sluice's writes inside the work take effect
   * together when it completes, and not at all if it fails or is cancelled. A nested call joins.
   * The result is signalled on the work's own thread.
   *
   * <p>It covers none of the application's own data, and has no isolation levels or waits for
   * locks. Reads inside it see its new jobs and its changes to batches, but not its other writes.
   */
  public <T> Mono<T> inTransaction(Mono<T> work) {
    Mono<T> alone = storage.transactions().atomically(Objects.requireNonNull(work, "work"));
    return storage.transactions().active().flatMap(joined -> joined ? work : alone);
  }
}
