package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.Fuseable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * A statement and its parameters. Immutable, and its publishers are lazy.
 *
 * <p>Outside a transaction it runs to its end even if the subscriber cancels. Results are signalled
 * on an I/O thread.
 */
public final class Query {
  private final Database database;
  private final Mono<String> sql;
  private final Object[] parameters;
  private final Route route;
  private final Duration timeout;
  private final boolean writes;

  Query(Database database, Mono<String> sql, Duration timeout) {
    this(database, sql, new Object[0], Route.CALLER, timeout, false);
  }

  private Query(
      Database database,
      Mono<String> sql,
      Object[] parameters,
      Route route,
      Duration timeout,
      boolean writes) {
    this.database = database;
    this.sql = sql;
    this.parameters = parameters;
    this.route = route;
    this.timeout = timeout;
    this.writes = writes;
  }

  /** Binds the next {@code $n}. */
  public Query bind(Object value) {
    Object[] more = Arrays.copyOf(parameters, parameters.length + 1);
    more[parameters.length] = Objects.requireNonNull(value);
    return new Query(database, sql, more, route, timeout, writes);
  }

  /** Binds the next {@code $n} to a value that may be null. */
  public <T> Query bind(@Nullable T value, Class<T> type) {
    return bind(value == null ? new BoundStatement.Null(type) : value);
  }

  /**
   * Binds the next {@code $n} to text that holds something which must be stored at any cost, such
   * as an error. The writer passes those parts through the operator that it is given, which puts
   * {@code ?} for each character that the database's encoding lacks.
   */
  public Query bindLossy(Function<UnaryOperator<String>, String> writer) {
    return bind(new Encoding.Lossy(writer.apply(UnaryOperator.identity()), writer));
  }

  public Query on(Route other) {
    return new Query(database, sql, parameters, other, timeout, writes);
  }

  /** Replaces the store's timeout, which covers the wait for a connection too. */
  public Query timeout(Duration other) {
    return new Query(database, sql, parameters, route, other, writes);
  }

  /**
   * Marks a statement that may give workers something to do. Without notifications, its commit
   * wakes this store's own listeners.
   */
  public Query writes() {
    return new Query(database, sql, parameters, route, timeout, true);
  }

  public <T> Mono<List<T>> list(Function<Readable, T> reader) {
    List<Object> given = Arrays.asList(parameters);
    boolean doubtful = database.encoding().mayRefuse(given);
    Mono<List<Object>> values =
        doubtful ? Mono.defer(() -> database.encoding().check(given, route)) : Mono.just(given);
    Mono<List<T>> run =
        sql.flatMap(
            text ->
                values.flatMap(
                    bound ->
                        database.run(
                            route, timeout, writes, new BoundStatement<>(text, bound, reader))));
    // While the text loads or the parameters are checked, the transaction may end.
    boolean mayWait = doubtful || !(sql instanceof Fuseable.ScalarCallable);
    return mayWait && route.joins() ? database.transactions().pinned(run) : run;
  }

  /** The rows one by one, once all have arrived. */
  public <T> Flux<T> many(Function<Readable, T> reader) {
    return list(reader).flatMapIterable(rows -> rows);
  }

  /** The first row; empty if there is none. */
  public <T> Mono<T> one(Function<Readable, T> reader) {
    return list(reader).mapNotNull(rows -> rows.isEmpty() ? null : rows.get(0));
  }

  public Mono<Void> run() {
    return list(row -> true).then();
  }
}
