package dev.sluice.test;

import dev.sluice.JobStore;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.memory.MemoryStorage;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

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
  private final MemoryStorage storage;

  private InMemoryStore(MemoryStorage storage) {
    this.storage = storage;
  }

  /** An empty store. */
  public static InMemoryStore create() {
    return new InMemoryStore(new MemoryStorage());
  }

  /** An empty store whose writes also join a framework's transactions. */
  public static InMemoryStore create(Transactions framework) {
    return new InMemoryStore(new MemoryStorage(framework::current, framework::without));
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

  /** Finds a framework's transactions. Any thread calls it, and it must not block. */
  public interface Transactions {
    /**
     * The subscriber's transaction, if it has one, as a stage that completes with whether it
     * committed. It is the same object for as long as the transaction is open.
     */
    Optional<CompletionStage<Boolean>> current(ContextView context);

    /** The context without its transaction, for work that must not inherit one. */
    Context without(Context context);
  }
}
