package dev.sluice.jdbc;

import dev.sluice.jdbc.internal.JdbcConnection;
import dev.sluice.postgres.PostgresStore;
import java.sql.Connection;
import java.util.Objects;
import reactor.util.context.ContextView;

/** Has Sluice's writes join a transaction of PostgreSQL's JDBC driver. */
public final class JdbcTransactions {
  private JdbcTransactions() {}

  /**
   * A context that makes Sluice's calls join a transaction which the caller ends: {@code
   * sluice.enqueue(job).contextWrite(joining(connection)).block()}. The connection must lead to the
   * store's database. A call that finds it closed or in auto-commit fails with {@link
   * IllegalStateException}.
   *
   * <p>Statements run on the subscriber's thread if that may block, and otherwise on {@code
   * Schedulers.boundedElastic()}. Wait for each call before you commit or roll back. JDBC begins
   * the next transaction unasked, and a call that is still under way would join that.
   */
  public static ContextView joining(Connection connection) {
    Objects.requireNonNull(connection, "connection");
    return PostgresStore.joining(new JdbcConnection(connection, () -> connection));
  }
}
