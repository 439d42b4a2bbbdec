package dev.sluice.spring;

import dev.sluice.postgres.TransactionFinder;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.r2dbc.connection.ConnectionHolder;
import org.springframework.transaction.reactive.TransactionContext;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * Finds the connection that Spring's transaction manager has bound to the application's factory or
 * data source. A transaction on any other is in another database, and is not joined.
 */
final class SpringTransactions implements TransactionFinder {
  /** Spring's stack of nested transactions, whose class it does not export. */
  private static final String STACK =
      "org.springframework.transaction.reactive.TransactionContextHolder";

  private static final Logger LOG = LoggerFactory.getLogger(SpringTransactions.class);

  private final List<ConnectionFactory> aliases;
  private final @Nullable ApplicationDataSource dataSource;
  private final String remedy;
  private final AtomicBoolean warned = new AtomicBoolean();

  /** The remedy is for a write in a transaction that is not joined. */
  SpringTransactions(
      List<ConnectionFactory> aliases, @Nullable ApplicationDataSource dataSource, String remedy) {
    this.aliases = aliases;
    this.dataSource = dataSource;
    this.remedy = remedy;
  }

  @Override
  public Mono<Connection> current() {
    return Mono.deferContextual(
        context ->
            Mono.justOrEmpty(reactive(context).flatMap(this::connection).or(() -> jdbc(context))));
  }

  @Override
  public void onWriteOutside(ContextView context) {
    if (!warned.get()
        && (reactive(context).isPresent() || ThreadTransaction.of(context).isPresent())
        && warned.compareAndSet(false, true)) {
      LOG.warn(
          "Sluice cannot join this transaction, so its writes commit on their own, and a job runs"
              + " even if the transaction rolls back. {}. This is logged once",
          remedy);
    }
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

  private static Optional<TransactionSynchronizationManager> reactive(ContextView context) {
    return context
        .<TransactionContext>getOrEmpty(TransactionContext.class)
        .map(TransactionSynchronizationManager::new)
        .filter(TransactionSynchronizationManager::isActualTransactionActive);
  }

  private Optional<Connection> connection(TransactionSynchronizationManager transaction) {
    for (ConnectionFactory alias : aliases) {
      if (transaction.getResource(alias) instanceof ConnectionHolder holder) {
        return Optional.of(holder.getConnection());
      }
    }
    return Optional.empty();
  }

  private Optional<Connection> jdbc(ContextView context) {
    return dataSource == null
        ? Optional.empty()
        : ThreadTransaction.of(context).flatMap(dataSource::connectionOf);
  }
}
