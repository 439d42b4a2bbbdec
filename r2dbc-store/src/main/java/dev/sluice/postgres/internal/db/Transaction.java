package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;

/** A transaction that statements can join. */
interface Transaction {
  /** Its connection, whether or not it is still open. */
  Connection given();

  /** Fails with {@link IllegalStateException} unless the transaction is open. */
  Connection connection();

  /** Whether it holds only the store's statements, so that it needs no {@link TransactionGuard}. */
  boolean isInternal();

  /** Whether its statements hold the thread that sends them. */
  default boolean blocks() {
    return given() instanceof BlockingConnection;
  }

  /** Runs one of the store's statements in it. */
  <T> Mono<T> run(Supplier<Mono<T>> statement, Duration timeout, boolean writes);

  /** A transaction that the caller began, and will end. */
  record Joined(Connection given) implements Transaction {
    @Override
    public Connection connection() {
      boolean autoCommit;
      try {
        autoCommit = given.isAutoCommit();
      } catch (IllegalStateException backInItsPool) {
        throw new IllegalStateException(
            "The joined connection has been closed, so its transaction has ended. Let Sluice's"
                + " calls finish before the commit",
            backInItsPool);
      }
      if (autoCommit) {
        throw new IllegalStateException(
            "The joined connection is in auto-commit: its transaction has not begun, or has ended."
                + (blocks()
                    ? " Call setAutoCommit(false) first"
                    : " Subscribe between beginTransaction() and the commit"));
      }
      return given;
    }

    @Override
    public boolean isInternal() {
      return false;
    }

    @Override
    public <T> Mono<T> run(Supplier<Mono<T>> statement, Duration timeout, boolean writes) {
      return Mono.defer(statement);
    }
  }
}
