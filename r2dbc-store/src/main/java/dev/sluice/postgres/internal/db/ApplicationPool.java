package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import java.time.Duration;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** Lends the connections of the application's own pool. */
record ApplicationPool(ConnectionFactory pool, Scheduler timers) implements Lender {
  @Override
  public Mono<Loan> borrow() {
    return Mono.defer(() -> Mono.from(pool.create()))
        .map(connection -> new Borrowed(connection, timers));
  }

  @Override
  public void close() {
    // The pool is the application's to close.
  }

  private record Borrowed(Connection connection, Scheduler timers) implements Loan {
    @Override
    public Mono<Void> release() {
      return Mono.defer(() -> Mono.from(connection.close())).onErrorComplete();
    }

    // The pool drops a connection that comes back closed.
    @Override
    public Mono<Void> discard(boolean lost, Duration patience) {
      return new Link(Link.unwrap(connection), () -> {}).abandon(patience, timers).then(release());
    }
  }
}
