package dev.sluice.postgres.internal.db;

import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ValidationDepth;
import io.r2dbc.spi.Wrapped;
import java.util.concurrent.atomic.AtomicBoolean;
import reactor.core.publisher.Mono;

/** A physical connection. */
final class Link {
  private final Connection connection;
  private final Runnable onClose;
  private final AtomicBoolean closed = new AtomicBoolean();

  Link(Connection connection, Runnable onClose) {
    this.connection = connection;
    this.onClose = onClose;
  }

  /** The driver's own connection beneath any pool or proxy. */
  static Connection unwrap(Connection connection) {
    return !(connection instanceof PostgresqlConnection)
            && connection instanceof Wrapped<?> wrapper
            && wrapper.unwrap() instanceof Connection inner
        ? unwrap(inner)
        : connection;
  }

  Connection connection() {
    return connection;
  }

  /** Whether the socket is known to be closed. The driver answers at once, with no round trip. */
  boolean isDead() {
    AtomicBoolean alive = new AtomicBoolean(true);
    Mono.from(connection.validate(ValidationDepth.LOCAL))
        .subscribe(alive::set, error -> alive.set(false));
    return !alive.get();
  }

  /** Asks the server to stop the running statement, which closing the socket does not do. */
  void interrupt() {
    if (unwrap(connection) instanceof PostgresqlConnection driver) {
      driver.cancelRequest().onErrorComplete().subscribe();
    }
  }

  /** Starts closing and returns: a half-open socket must hold nobody up. */
  void close() {
    if (closed.compareAndSet(false, true)) {
      Mono.from(connection.close()).onErrorComplete().doFinally(end -> onClose.run()).subscribe();
    }
  }
}
