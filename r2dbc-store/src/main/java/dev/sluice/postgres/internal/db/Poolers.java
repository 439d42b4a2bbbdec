package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.IsolationLevel;
import java.util.List;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;

/**
 * Finds a pooler, such as PgBouncer, between the store and the server. One in transaction mode
 * shares sessions among its clients, so nothing may be left in a session.
 */
final class Poolers {
  // A frozen process must not keep a worker's locks.
  private static final String BEGIN =
      "begin isolation level read committed; set local idle_in_transaction_session_timeout = '5s'";

  /** Other clients can hide the sharing from one look, by taking a session at the wrong moment. */
  private static final int LOOKS = 16;

  private Poolers() {}

  /** The driver sends this setting as it connects, and a pooler does not pass it on that way. */
  static Mono<Boolean> isDirect(Connection connection) {
    return select(connection, "source from pg_settings where name = 'extra_float_digits'")
        .map("client"::equals);
  }

  /**
   * Whether the connection is seen to change its session, or to share it with another.
   *
   * @param othersSession the process id that another connection sees
   */
  static Mono<Boolean> sharesSessions(Connection connection, Mono<String> othersSession) {
    Mono<String> session = select(connection, "pg_backend_pid()::text");
    Mono<Boolean> seen =
        session.flatMap(
            first ->
                othersSession.flatMap(
                    other ->
                        other.equals(first)
                            ? Mono.just(true)
                            : session.map(later -> !later.equals(first))));
    return isDirect(connection)
        .flatMap(
            direct -> direct ? Mono.just(false) : seen.repeat(LOOKS - 1).any(shared -> shared));
  }

  /**
   * Lowers a stricter default to READ COMMITTED, if the session is surely this connection's own.
   */
  static Mono<Void> preferReadCommitted(Connection connection) {
    return isReadCommitted(connection)
        ? Mono.empty()
        : isDirect(connection)
            .filter(direct -> direct)
            .flatMap(
                direct ->
                    Mono.from(
                        connection.setTransactionIsolationLevel(IsolationLevel.READ_COMMITTED)));
  }

  /** Runs a statement at READ COMMITTED, in a transaction of its own if the session is stricter. */
  static <T> Mono<T> atReadCommitted(Connection connection, Supplier<Mono<T>> statement) {
    if (isReadCommitted(connection)) {
      return statement.get();
    }
    Mono<Void> rollBack = Mono.defer(() -> Mono.from(connection.rollbackTransaction()));
    return BoundStatement.execute(connection, BEGIN)
        .then(Mono.defer(statement))
        .delayUntil(rows -> BoundStatement.execute(connection, "commit"))
        .onErrorResume(
            error -> !Failures.losesConnection(error), error -> rollBack.then(Mono.error(error)));
  }

  private static boolean isReadCommitted(Connection connection) {
    return IsolationLevel.READ_COMMITTED.equals(connection.getTransactionIsolationLevel());
  }

  private static Mono<String> select(Connection connection, String what) {
    BoundStatement<String> query =
        new BoundStatement<>(
            "select " + what, List.of(), row -> String.valueOf(row.get(0, String.class)));
    return Mono.defer(() -> query.rows(connection)).map(rows -> String.join("", rows));
  }
}
