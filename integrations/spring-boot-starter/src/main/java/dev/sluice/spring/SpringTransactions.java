package dev.sluice.spring;

import dev.sluice.postgres.TransactionFinder;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.springframework.r2dbc.connection.ConnectionHolder;
import org.springframework.transaction.reactive.TransactionContext;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

/**
 * Finds the connection that Spring's transaction manager has bound to the application's factory. A
 * transaction on any other factory is in another database, and is not joined.
 */
final class SpringTransactions implements TransactionFinder {
  /** Spring's stack of nested transactions, whose class it does not export. */
  private static final String STACK =
      "org.springframework.transaction.reactive.TransactionContextHolder";

  private final List<ConnectionFactory> aliases;

  SpringTransactions(List<ConnectionFactory> aliases) {
    this.aliases = aliases;
  }

  @Override
  public Mono<Connection> current() {
    return Mono.deferContextual(
        context ->
            Mono.justOrEmpty(
                context
                    .<TransactionContext>getOrEmpty(TransactionContext.class)
                    .flatMap(this::connection)));
  }

  @Override
  public Context without(Context context) {
    return leave(context);
  }

  /** The context without any of Spring's transactions. */
  static Context leave(Context context) {
    return context.stream()
        .map(Map.Entry::getKey)
        .filter(key -> key instanceof Class<?> type && type.getName().equals(STACK))
        .findAny()
        .map(context::delete)
        .orElse(context)
        .delete(TransactionContext.class)
        .delete(ThreadTransaction.class);
  }

  private Optional<Connection> connection(TransactionContext transaction) {
    TransactionSynchronizationManager manager = new TransactionSynchronizationManager(transaction);
    if (manager.isActualTransactionActive()) {
      for (ConnectionFactory alias : aliases) {
        if (manager.getResource(alias) instanceof ConnectionHolder holder) {
          return Optional.of(holder.getConnection());
        }
      }
    }
    return Optional.empty();
  }
}
