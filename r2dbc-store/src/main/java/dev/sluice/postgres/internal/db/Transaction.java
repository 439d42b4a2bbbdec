package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** A transaction that statements can join. */
interface Transaction {
  /** Fails with {@link IllegalStateException} unless the transaction is open. */
  Connection connection();

  /** Runs one of the store's statements in it. */
  <T> Mono<T> run(Function<Connection, Mono<T>> statement, Duration timeout, boolean writes);

  /** A transaction that the caller began, and will end. */
  record Joined(Connection given) implements Transaction {
    @Override
    public Connection connection() {
      if (given.isAutoCommit()) {
        throw new IllegalStateException(
            "The joined connection is in auto-commit: its transaction has not begun, or has ended."
                + " Subscribe between beginTransaction() and the commit");
      }
      return given;
    }

    @Override
    public <T> Mono<T> run(
        Function<Connection, Mono<T>> statement, Duration timeout, boolean writes) {
      return Mono.defer(() -> statement.apply(connection()));
    }
  }
}
