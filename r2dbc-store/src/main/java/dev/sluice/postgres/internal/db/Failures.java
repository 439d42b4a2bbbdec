package dev.sluice.postgres.internal.db;

import dev.sluice.StoreException;
import io.r2dbc.postgresql.api.ErrorDetails;
import io.r2dbc.postgresql.api.PostgresqlException;
import io.r2dbc.spi.R2dbcException;
import io.r2dbc.spi.R2dbcTransientException;
import java.io.IOException;
import java.time.Duration;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.netty.channel.AbortedException;
import reactor.pool.PoolShutdownException;

/** Says what a failed statement means for the caller and for its connection. */
final class Failures {
  private static final int MAX_CAUSES = 20;
  // Connections, conflicts, resources, operators and the system; then an object or a lock in use, a
  // read-only server, a transaction's two time limits, and a snapshot that is too old.
  private static final Pattern TEMPORARY =
      Pattern.compile("(08|40|53|57|58)...|55006|55P03|25006|25P0[34]|72000");
  private static final Pattern LOSES_CONNECTION = Pattern.compile("08...|57P..|25006|25P0[34]");

  private final SchemaName schema;

  Failures(SchemaName schema) {
    this.schema = schema;
  }

  static <T> Mono<T> within(Duration timeout, Scheduler timers, Mono<T> call) {
    return call.timeout(timeout, Mono.error(() -> new Silence(timeout)), timers);
  }

  static StoreException closed() {
    return new StoreException("The store is closed", false, null);
  }

  static boolean losesConnection(Throwable error) {
    String state = sqlState(error);
    return state.isEmpty()
        ? find(error, Silence.class) != null || isNetwork(error)
        : LOSES_CONNECTION.matcher(state).matches();
  }

  static boolean isTemporary(String sqlState) {
    return TEMPORARY.matcher(sqlState).matches();
  }

  /** The innermost SQLSTATE, which the driver may have wrapped in a vaguer one; or nothing. */
  static String sqlState(Throwable error) {
    R2dbcException cause = find(error, R2dbcException.class);
    return cause == null ? "" : Objects.requireNonNullElse(cause.getSqlState(), "");
  }

  /** The innermost cause of a type. */
  static <T> @Nullable T find(Throwable error, Class<T> type) {
    T found = null;
    Throwable cause = error;
    for (int i = 0; cause != null && i < MAX_CAUSES; i++, cause = cause.getCause()) {
      found = type.isInstance(cause) ? type.cast(cause) : found;
    }
    return found;
  }

  /** The innermost message: the server's own, where there is one. */
  static String reason(Throwable error) {
    Throwable root = Objects.requireNonNull(find(error, Throwable.class));
    return root instanceof PostgresqlException server
        ? server.getErrorDetails().getMessage()
        : Objects.requireNonNullElse(root.getMessage(), root.getClass().getSimpleName());
  }

  /** Leaves alone what did not come from the database or the way to it. */
  Throwable translate(Throwable error) {
    if (error instanceof PoolShutdownException) {
      return closed();
    }
    if (error instanceof Silence) {
      return new StoreException(
          "PostgreSQL gave "
              + error.getMessage()
              + ", or no connection came free. A write may or may not have been committed",
          true,
          error);
    }
    if (error instanceof StoreException || !(error instanceof R2dbcException || isNetwork(error))) {
      return error;
    }
    RuntimeException raised = raisedByUs(error);
    return raised != null ? raised : explain(error);
  }

  private static @Nullable RuntimeException raisedByUs(Throwable error) {
    if (!(error instanceof PostgresqlException server)) {
      return null;
    }
    ErrorDetails details = server.getErrorDetails();
    if (!details.getRoutine().orElse("").equals("exec_stmt_raise")) {
      return null;
    }
    return switch (details.getCode()) {
      case "22023" -> new IllegalArgumentException(details.getMessage());
      case "P0002" -> new NoSuchElementException(details.getMessage());
      case "55000" -> new IllegalStateException(details.getMessage());
      default -> null;
    };
  }

  private StoreException explain(Throwable error) {
    String state = sqlState(error);
    String reason = reason(error);
    String message =
        switch (state) {
          case "3F000", "42P01", "42883" ->
              "Schema "
                  + schema.identifier()
                  + " is missing or out of date ("
                  + reason
                  + "). Call Sluice.migrate() or run the migrate command";
          case "42P05", "26000" ->
              "PostgreSQL says: "
                  + reason
                  + ". Behind PgBouncer in transaction mode, add preparedStatementCacheQueries=0"
                  + " to the URL";
          case "42501" ->
              "PostgreSQL says: "
                  + reason
                  + ". Connect as the owner of schema "
                  + schema.identifier()
                  + ", or grant this user the right";
          case "25006" ->
              "PostgreSQL is read-only here ("
                  + reason
                  + "). Write outside a read-only transaction, and name the primary in the URL";
          case "22P05" ->
              "PostgreSQL says: " + reason + ". Leave that character out, or use a UTF8 database";
          case "25P02" ->
              "An earlier statement of this transaction failed, so it can only be rolled back";
          default ->
              losesConnection(error)
                  ? "The connection to PostgreSQL was lost: " + reason
                  : "PostgreSQL says: " + reason + (state.isEmpty() ? "" : " (" + state + ")");
        };
    boolean temporary =
        state.isEmpty()
            ? isNetwork(error) || error instanceof R2dbcTransientException
            : isTemporary(state);
    return new StoreException(message, temporary, error);
  }

  private static boolean isNetwork(Throwable error) {
    return find(error, IOException.class) != null || find(error, AbortedException.class) != null;
  }

  /** A time limit of ours ran out. */
  static final class Silence extends TimeoutException {
    private static final long serialVersionUID = 1L;

    Silence(Duration timeout) {
      super("no answer within " + timeout.toMillis() + " ms");
    }
  }
}
