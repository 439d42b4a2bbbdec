package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import java.time.Duration;
import reactor.core.publisher.Mono;

/** Lends connections. */
interface Lender {
  Mono<Loan> borrow();

  /** Closes what it owns. */
  void close();

  /** A connection that must be given back in exactly one of two ways. Neither fails. */
  interface Loan {
    Connection connection();

    Mono<Void> release();

    /**
     * Stops what the connection is running and closes it for good. It counts against its pool until
     * then.
     *
     * @param patience the longest wait for the server to stop
     * @param lost whether it broke, which casts doubt on others to the same server
     */
    Mono<Void> discard(boolean lost, Duration patience);
  }
}
