package dev.sluice.postgres;

import io.r2dbc.spi.Connection;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * Finds a transaction that a framework keeps in the Reactor context, so that Sluice's writes join
 * it. One from {@link PostgresStore#inTransaction} or {@link PostgresStore#joining} comes first.
 *
 * <p>Its methods are called from many threads at once, I/O threads among them, and must not block.
 */
public interface TransactionFinder {
  /**
   * The connection of the transaction in the subscriber's context. It completes empty, at once and
   * on the subscribing thread, if there is none. Sluice never closes the connection.
   */
  Mono<Connection> current();

  /** The context without its transaction, for work that must not inherit one. */
  Context without(Context context);

  /**
   * Hears of a write for which {@link #current} found nothing, on the same thread. A framework that
   * has a transaction there all the same, on another database, can warn of it.
   */
  default void onWriteOutside(ContextView context) {}
}
