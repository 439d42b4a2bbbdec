package dev.sluice.spring;

import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.reactive.AbstractReactiveTransactionManager;
import org.springframework.transaction.reactive.GenericReactiveTransaction;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import reactor.core.publisher.Mono;

/**
 * Runs reactive transactions that have no resource, only synchronizations. An open one is bound as
 * a flag that says whether it must roll back.
 */
final class StandInReactiveTransactionManager extends AbstractReactiveTransactionManager {
  private static final long serialVersionUID = 1L;

  @Override
  protected Object doGetTransaction(TransactionSynchronizationManager bound) {
    return bound.hasResource(this);
  }

  @Override
  protected boolean isExistingTransaction(Object wasOpen) {
    return (Boolean) wasOpen;
  }

  @Override
  protected Mono<Void> doBegin(
      TransactionSynchronizationManager bound, Object wasOpen, TransactionDefinition definition) {
    return bound.hasResource(this)
        ? Mono.error(
            new NestedTransactionNotSupportedException(
                "The in-memory store has no savepoints; test NESTED with @AutoConfigureTestJobs"))
        : doResume(bound, wasOpen, new AtomicBoolean());
  }

  @Override
  protected Mono<Object> doSuspend(TransactionSynchronizationManager bound, Object wasOpen) {
    return Mono.fromSupplier(() -> bound.unbindResource(this));
  }

  @Override
  protected Mono<Void> doResume(
      TransactionSynchronizationManager bound, @Nullable Object wasOpen, Object doomed) {
    return Mono.fromRunnable(() -> bound.bindResource(this, doomed));
  }

  @Override
  protected Mono<Void> doSetRollbackOnly(
      TransactionSynchronizationManager bound, GenericReactiveTransaction status) {
    return Mono.fromRunnable(() -> doomed(bound).set(true));
  }

  @Override
  protected Mono<Void> doCommit(
      TransactionSynchronizationManager bound, GenericReactiveTransaction status) {
    return doomed(bound).get()
        ? Mono.error(new UnexpectedRollbackException("The transaction was marked rollback-only"))
        : Mono.empty();
  }

  @Override
  protected Mono<Void> doRollback(
      TransactionSynchronizationManager bound, GenericReactiveTransaction status) {
    return Mono.empty();
  }

  @Override
  protected Mono<Void> doCleanupAfterCompletion(
      TransactionSynchronizationManager bound, Object wasOpen) {
    return Mono.fromRunnable(() -> bound.unbindResource(this));
  }

  private AtomicBoolean doomed(TransactionSynchronizationManager bound) {
    return (AtomicBoolean) Objects.requireNonNull(bound.getResource(this));
  }
}
