package dev.sluice.spring;

import dev.sluice.test.InMemoryStore;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.springframework.core.Ordered;
import org.springframework.transaction.reactive.TransactionContext;
import org.springframework.transaction.reactive.TransactionSynchronization;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/** Has the in-memory store join the transactions of any of Spring's managers. */
final class InMemoryTransactions implements InMemoryStore.Transactions {
  @Override
  public Optional<CompletionStage<Boolean>> current(ContextView context) {
    return context
        .<TransactionContext>getOrEmpty(TransactionContext.class)
        .flatMap(InMemoryTransactions::ending)
        .or(() -> ThreadTransaction.of(context).map(ThreadTransaction::ending));
  }

  @Override
  public Context without(Context context) {
    return SpringTransactions.leave(context);
  }

  private static Optional<CompletionStage<Boolean>> ending(TransactionContext transaction) {
    TransactionSynchronizationManager manager = new TransactionSynchronizationManager(transaction);
    synchronized (transaction) {
      if (!manager.isActualTransactionActive()) {
        return Optional.empty();
      }
      if (!manager.isSynchronizationActive()) {
        // It is calling afterCompletion, where a write fails on PostgreSQL too.
        return Optional.of(CompletableFuture.completedFuture(false));
      }
      for (TransactionSynchronization one : manager.getSynchronizations()) {
        if (one instanceof Ending known) {
          return Optional.of(known.committed());
        }
      }
      Ending first = new Ending(new CompletableFuture<>());
      manager.registerSynchronization(first);
      return Optional.of(first.committed());
    }
  }

  private record Ending(CompletableFuture<Boolean> committed)
      implements TransactionSynchronization, Ordered {
    @Override
    public int getOrder() {
      return HIGHEST_PRECEDENCE;
    }

    @Override
    public Mono<Void> afterCommit() {
      return afterCompletion(STATUS_COMMITTED);
    }

    @Override
    public Mono<Void> afterCompletion(int status) {
      return Mono.fromRunnable(() -> committed.complete(status == STATUS_COMMITTED));
    }
  }
}
