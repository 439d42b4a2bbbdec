package dev.sluice.postgres;

import dev.sluice.JobStore;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.jars.Jars;
import dev.sluice.internal.store.OpenTransactions;
import dev.sluice.postgres.internal.db.ContextTransactions;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.PostgresUrl;
import dev.sluice.postgres.internal.db.SchemaName;
import dev.sluice.postgres.internal.db.Settings;
import dev.sluice.postgres.internal.store.PostgresStorage;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * Keeps jobs in one schema of a PostgreSQL database. Thread-safe. It opens connections only as they
 * are needed, so an unreachable server shows in the first call, as a {@link StoreException}.
 *
 * <p>Outside a transaction, a statement that has been sent runs to its end even if its subscriber
 * cancels. Results are signalled on threads that must not be blocked.
 */
public final class PostgresStore implements JobStore, AutoCloseable {
  static {
    try {
      Jars.requireOneVersion();
    } catch (NoClassDefFoundError e) {
      throw new LinkageError(Jars.BESIDE_FIRST_ENGINE.formatted("sluice-r2dbc-store"));
    }
  }

  private final Database database;

  private PostgresStore(Database database) {
    this.database = database;
  }

  /**
   * A store with the default settings that owns its connections until {@link #close}. The URL
   * starts with {@code postgres://}, {@code postgresql://}, {@code jdbc:postgresql://}, {@code
   * r2dbc:postgresql://} or {@code r2dbc:pool:postgresql://}.
   *
   * @throws IllegalArgumentException if the URL is malformed
   */
  public static PostgresStore connect(String url) {
    return builder(url).build();
  }

  /**
   * A store with the default settings on the application's factory, pooled or not. {@link
   * #inTransaction} uses the factory as given. Everything else uses a few connections of the
   * store's own, opened beneath any pool, so that a pool in full use never stalls a worker.
   */
  public static PostgresStore of(ConnectionFactory factory) {
    return builder(factory).build();
  }

  /** As {@link #connect}, with settings. */
  public static Builder builder(String url) {
    PostgresUrl parsed = PostgresUrl.parse(url);
    return new Builder(settings -> Database.at(parsed, settings));
  }

  /** As {@link #of}, with settings. */
  public static Builder builder(ConnectionFactory factory) {
    Objects.requireNonNull(factory, "factory");
    return new Builder(settings -> Database.over(factory, settings));
  }

  /**
   * A context that makes Sluice's calls join a transaction which the caller begins and ends: {@code
   * sluice.enqueue(job).contextWrite(joining(connection))}. A call that finds the connection in
   * auto-commit when it is subscribed fails with {@link IllegalStateException}.
   */
  public static ContextView joining(Connection connection) {
    return ContextTransactions.joining(Objects.requireNonNull(connection, "connection"));
  }

  /**
   * Runs the work in a transaction, which Sluice's calls inside it join, and emits its value after
   * the commit. If the subscriber already has a transaction, the work joins that one instead.
   *
   * <p>An error rolls back and is passed on unchanged. If a statement failed and the work swallowed
   * the error, the commit fails. Cancelling rolls back, unless the commit has begun. The work is
   * called, and the result signalled, on an I/O thread, which must not be blocked. The connection
   * belongs to the store: do not close it or keep it.
   */
  public <T> Mono<T> inTransaction(Function<Connection, ? extends Mono<T>> work) {
    return OpenTransactions.counted(
        database.transactions().inTransaction(Objects.requireNonNull(work, "work")));
  }

  /**
   * The plain SQL that {@link Sluice#migrate} would run, for Flyway, Liquibase or psql. It records
   * the version that it reaches, and is empty if there is nothing to do. Run it in one transaction.
   * This reads the jar, so it blocks briefly; it does not touch the database.
   *
   * @param fromVersion the schema's present version, or 0 if there is none
   */
  public String migrationScript(int fromVersion) {
    return database.migrator().script(fromVersion);
  }

  /** The schema's name. */
  public String schema() {
    return database.schema();
  }

  @Override
  public Sluice.Builder sluice() {
    return new EngineBuilder(PostgresStorage.on(database));
  }

  /**
   * Closes the store's own connections, each once its statement has ended. On a thread that may
   * block, it first waits up to two seconds to notify workers of jobs that were just enqueued.
   * Later calls fail. Stop workers first. A factory given to {@link #of} stays open.
   */
  @Override
  public void close() {
    database.close();
  }

  /** The settings of a store. Not thread-safe. */
  public static final class Builder {
    private static final int MAX_POOL_SIZE = 1_000;
    private static final Duration SHORTEST_TIMEOUT = Duration.ofMillis(100);
    private static final Duration LONGEST_TIMEOUT = Duration.ofDays(1);

    private final Function<Settings, Database> opening;
    private SchemaName schema = SchemaName.DEFAULT;
    private @Nullable PostgresUrl listenUrl;
    private boolean notifications = true;
    private int poolSize = 10;
    private Duration timeout = Duration.ofSeconds(30);
    private Mono<Connection> foundTransaction = Mono.empty();
    private UnaryOperator<Context> withoutTransaction = UnaryOperator.identity();
    private @Nullable Consumer<ContextView> onWriteOutside;

    private Builder(Function<Settings, Database> opening) {
      this.opening = opening;
    }

    /**
     * The schema, {@code sluice} by default. Letter case counts. The name is up to 50 bytes of
     * printable text without {@code ' $ %} or a backslash, and does not start with {@code pg_}.
     */
    public Builder schema(String name) {
      schema = new SchemaName(name);
      return this;
    }

    /** A direct URL for LISTEN, when the main one leads through a pooler in transaction mode. */
    public Builder listenUrl(String url) {
      listenUrl = PostgresUrl.parse(url);
      return this;
    }

    /**
     * Whether to LISTEN, which is the default. Without it, this store's own writes still wake its
     * workers at once, and those of other processes are found by polling.
     */
    public Builder notifications(boolean enabled) {
      notifications = enabled;
      return this;
    }

    /**
     * The most connections for calls outside a transaction, and again for {@link
     * PostgresStore#inTransaction} unless that uses the application's pool: 10 by default. Workers
     * have up to seven more.
     */
    public Builder poolSize(int connections) {
      if (connections < 1 || connections > MAX_POOL_SIZE) {
        throw new IllegalArgumentException(
            "The pool size must be from 1 to " + MAX_POOL_SIZE + ", but is " + connections);
      }
      poolSize = connections;
      return this;
    }

    /**
     * How long to wait for a connection and a statement's answer: 30 seconds by default. It does
     * not apply to migrations, or to statements inside the caller's transaction.
     */
    public Builder timeout(Duration limit) {
      if (limit.compareTo(SHORTEST_TIMEOUT) < 0 || limit.compareTo(LONGEST_TIMEOUT) > 0) {
        throw new IllegalArgumentException(
            "The store's timeout must be from 100 ms to one day, but is " + limit);
      }
      timeout = limit;
      return this;
    }

    /** Makes Sluice's calls join a framework's transactions. */
    public Builder transactions(TransactionFinder finder) {
      foundTransaction = Mono.defer(finder::current);
      withoutTransaction = finder::without;
      onWriteOutside = finder::onWriteOutside;
      return this;
    }

    /** The store. It opens no connection yet. */
    public PostgresStore build() {
      return new PostgresStore(
          opening.apply(
              new Settings(
                  schema,
                  listenUrl,
                  notifications,
                  poolSize,
                  timeout,
                  foundTransaction,
                  withoutTransaction,
                  onWriteOutside)));
    }
  }
}
