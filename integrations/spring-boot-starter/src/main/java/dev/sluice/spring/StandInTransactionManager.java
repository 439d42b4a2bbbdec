package dev.sluice.spring;

import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.SmartTransactionObject;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Runs blocking transactions that have no resource, only synchronizations. */
final class StandInTransactionManager extends AbstractPlatformTransactionManager {
  private static final long serialVersionUID = 1L;

  @Override
  protected Object doGetTransaction() {
    return TransactionSynchronizationManager.getResource(this) instanceof Transaction open
        ? new Transaction(open.doomed, true)
        : new Transaction(new AtomicBoolean(), false);
  }

  @Override
  protected boolean isExistingTransaction(Object transaction) {
    return ((Transaction) transaction).existing;
  }

  @Override
  protected void doBegin(Object transaction, TransactionDefinition definition) {
    ((Transaction) transaction).doomed = new AtomicBoolean();
    TransactionSynchronizationManager.bindResource(this, transaction);
  }

  @Override
  protected Object doSuspend(Object transaction) {
    return TransactionSynchronizationManager.unbindResource(this);
  }

  @Override
  protected void doResume(@Nullable Object transaction, Object suspended) {
    TransactionSynchronizationManager.bindResource(this, suspended);
  }

  @Override
  protected void doSetRollbackOnly(DefaultTransactionStatus status) {
    ((Transaction) status.getTransaction()).doomed.set(true);
  }

  @Override
  protected void doCommit(DefaultTransactionStatus status) {}

  @Override
  protected void doRollback(DefaultTransactionStatus status) {}

  @Override
  protected void doCleanupAfterCompletion(Object transaction) {
    TransactionSynchronizationManager.unbindResource(this);
  }

  private static final class Transaction implements SmartTransactionObject {
    final boolean existing;
    AtomicBoolean doomed;

    Transaction(AtomicBoolean doomed, boolean existing) {
      this.doomed = doomed;
      this.existing = existing;
    }

    @Override
    public boolean isRollbackOnly() {
      return doomed.get();
    }
  }
}
