package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import reactor.core.publisher.Mono;

/** Lends the connections of the application's own pool. */
record ApplicationPool(ConnectionFactory pool) implements Lender {
  @Override
  public Mono<Loan> borrow() {
    return Mono.defer(() -> Mono.from(pool.create())).map(Borrowed::new);
  }

  @Override
  public void close() {
    // The pool is the application's to close.
  }

  private record Borrowed(Connection connection) implements Loan {
    @Override
    public Mono<Void> release() {
      return Mono.defer(() -> Mono.from(connection.close())).onErrorComplete();
    }

    // The pool drops a connection that comes back closed.
    @Override
    public Mono<Void> discard(boolean lost) {
      return Mono.fromRunnable(new Link(Link.unwrap(connection), () -> {})::close).then(release());
    }
  }
}
