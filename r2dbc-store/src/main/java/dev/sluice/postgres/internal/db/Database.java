package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Signals;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.Wrapped;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** One schema of one database: runs statements on the right connection, and hears its signals. */
public final class Database implements AutoCloseable {
  private static final int WORK_CONNECTIONS = 4;
  private static final int LEASE_CONNECTIONS = 2;

  private final Settings settings;
  private final Scheduler timers = Threads.newTimers();
  private final Encoding encoding = new Encoding(this::query);
  private final Statements statements;
  private final Failures failures;
  private final Connector connector;
  private final Connections calls;
  private final Connections work;
  private final Connections lease;
  private final Lender forTransactions;
  private final Listener listener;
  private final HeldSignals held;
  private final ContextTransactions transactions;

  public static Database at(PostgresUrl url, Settings settings) {
    return new Database(settings, timers -> Connector.to(url, settings.timeout(), timers), null);
  }

  /** Works beneath the application's pool, so that a pool in full use never stalls a worker. */
  public static Database over(ConnectionFactory given, Settings settings) {
    ConnectionFactory bare = given;
    boolean pooled = false;
    while (bare instanceof Wrapped<?> wrapper
        && wrapper.unwrap() instanceof ConnectionFactory inner
        && !inner.equals(bare)) {
      pooled |= bare instanceof ConnectionPool;
      bare = inner;
    }
    ConnectionFactory driver = bare;
    return new Database(
        settings,
        timers -> Connector.over(driver, settings.timeout(), timers),
        new Application(given, pooled));
  }

  private Database(
      Settings settings,
      Function<Scheduler, Connector> connecting,
      @Nullable Application application) {
    this.settings = settings;
    statements = new Statements(settings.schema());
    failures = new Failures(settings.schema());
    connector = connecting.apply(timers);

    // Leases keep their own count, so that trouble elsewhere never costs them a sound connection.
    AtomicInteger losses = new AtomicInteger();
    calls = new Connections(connector.openAtReadCommitted(), settings.poolSize(), losses, timers);
    work = new Connections(connector.openAtReadCommitted(), WORK_CONNECTIONS, losses, timers);
    lease =
        new Connections(
            connector.openAtReadCommitted(), LEASE_CONNECTIONS, new AtomicInteger(), timers);
    if (application == null) {
      forTransactions = new Connections(connector.open(), settings.poolSize(), losses, timers);
    } else if (application.pooled()) {
      forTransactions = new ApplicationPool(application.factory(), timers);
    } else {
      Mono<Link> open = Connector.over(application.factory(), settings.timeout(), timers).open();
      forTransactions = new Connections(open, settings.poolSize(), losses, timers);
    }
    listener = new Listener(settings, connector, this::query, losses::incrementAndGet, timers);
    held = new HeldSignals(this::query, timers);
    transactions =
        new ContextTransactions(settings, forTransactions, failures, held, listener::wrote, timers);
  }

  /** The statement headed {@code -- name: file.statement} in the resource {@code sql/file.sql}. */
  public Query query(String name) {
    return new Query(this, statements.named(name), settings.timeout());
  }

  public ContextTransactions transactions() {
    return transactions;
  }

  public String schema() {
    return settings.schema().name();
  }

  public Migrator migrator() {
    return new Migrator(this, settings.schema());
  }

  public Signals signals() {
    return listener;
  }

  /** Does what {@link Query#writes} does, for a statement whose result shows that it made work. */
  public void wrote() {
    listener.wrote();
  }

  /** Without notifications, tells this store's own waiters of a job, more cheaply than a rescan. */
  public void finished(long jobId) {
    if (listener.hearsNothing()) {
      listener.deliver(new Signal.JobFinished(jobId));
    }
  }

  /** Without notifications, tells this store's own workers that a lease was ended. */
  public void leasesChanged() {
    if (listener.hearsNothing()) {
      listener.deliver(new Signal.LeasesChanged());
    }
  }

  /** One daemon thread with a monotonic clock. */
  public Scheduler timers() {
    return timers;
  }

  /**
   * Sends the signals that are held, and waits for that if this thread may, since the process may
   * be about to exit. Then it refuses new statements. Those under way finish, and then their
   * connections close.
   */
  @Override
  public void close() {
    CompletableFuture<?> closed = held.close().doOnTerminate(this::disconnect).toFuture();
    if (!Schedulers.isInNonBlockingThread()) {
      closed.join();
    }
  }

  private void disconnect() {
    listener.close();
    calls.close();
    work.close();
    lease.close();
    forTransactions.close();
    connector.close();
  }

  Encoding encoding() {
    return encoding;
  }

  Query rendered(String sql) {
    return new Query(this, Mono.just(sql), settings.timeout());
  }

  <T> Mono<List<T>> run(
      Route route, Duration timeout, boolean writes, BoundStatement<T> statement) {
    return switch (route) {
      case CALLER ->
          transactions.run(statement, timeout, writes, alone(calls, timeout, writes, statement));
      case TRANSACTION -> transactions.run(statement, timeout, writes, Mono.empty());
      case DETACHED -> alone(calls, timeout, writes, statement);
      case WORK -> alone(work, timeout, writes, statement);
      case LEASE -> alone(lease, timeout, writes, statement);
    };
  }

  // Cancelling would not stop the server, so it is not passed on: only a timeout gives up.
  private <T> Mono<List<T>> alone(
      Connections pool, Duration timeout, boolean writes, BoundStatement<T> statement) {
    return Mono.create(
        sink -> {
          AtomicBoolean cancelled = new AtomicBoolean();
          sink.onCancel(() -> cancelled.set(true));
          // A framework cancels a call before it rolls back, and then hides its transaction.
          if (cancelled.get()) {
            return;
          }
          pool.use(open -> Poolers.atReadCommitted(open, () -> statement.rows(open)), timeout)
              .subscribe(
                  rows -> {
                    if (writes) {
                      listener.wrote();
                    }
                    sink.success(rows);
                  },
                  error -> {
                    if (!cancelled.get()) {
                      sink.error(failures.translate(error));
                    }
                  });
        });
  }

  private record Application(ConnectionFactory factory, boolean pooled) {}
}
