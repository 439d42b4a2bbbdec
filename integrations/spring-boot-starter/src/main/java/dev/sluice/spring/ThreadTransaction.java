package dev.sluice.spring;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import reactor.util.context.ContextView;

/** A transaction that Spring has bound to a thread, as it does JDBC's and JPA's. Thread-safe. */
final class ThreadTransaction implements TransactionSynchronization {
  private final Map<Object, Object> resources =
      Map.copyOf(TransactionSynchronizationManager.getResourceMap());
  private final CompletableFuture<Boolean> committed = new CompletableFuture<>();
  private final Thread thread = Thread.currentThread();
  private volatile boolean ignored;
  private volatile @Nullable Runnable lateCommit;

  private ThreadTransaction() {}

  /** This thread's, or else that of the thread which waits for this subscriber. */
  static Optional<ThreadTransaction> of(ContextView context) {
    return ofThisThread().or(() -> context.getOrEmpty(ThreadTransaction.class));
  }

  /** Spring suspends a transaction's synchronizations with it, so each has one of these. */
  static Optional<ThreadTransaction> ofThisThread() {
    if (!TransactionSynchronizationManager.isActualTransactionActive()
        || !TransactionSynchronizationManager.isSynchronizationActive()) {
      return Optional.empty();
    }
    for (TransactionSynchronization one : TransactionSynchronizationManager.getSynchronizations()) {
      if (one instanceof ThreadTransaction known) {
        return known.ignored || known.committed.isDone() ? Optional.empty() : Optional.of(known);
      }
    }
    ThreadTransaction first = new ThreadTransaction();
    TransactionSynchronizationManager.registerSynchronization(first);
    return Optional.of(first);
  }

  /** What Spring has bound to this key, such as a {@code DataSource}. */
  @Nullable Object resource(Object key) {
    return resources.get(key);
  }

  /** Completes at its end, on its thread, with whether it committed. */
  CompletionStage<Boolean> ending() {
    return committed;
  }

  boolean isOnThisThread() {
    return thread.equals(Thread.currentThread());
  }

  /**
   * While Spring calls {@code afterCommit}, the transaction still looks open. What is then written
   * needs a commit of its own, which runs if that turns out to be when this was first seen.
   */
  void ifFirstSeenAfterCommit(Runnable commit) {
    lateCommit = commit;
  }

  /** Has later writes commit on their own. */
  void ignore() {
    ignored = true;
  }

  // First, so that a write in the application's own afterCommit finds the transaction ended.
  @Override
  public int getOrder() {
    return Ordered.HIGHEST_PRECEDENCE;
  }

  @Override
  public void afterCommit() {
    committed.complete(true);
  }

  @Override
  public void afterCompletion(int status) {
    Runnable commit = lateCommit;
    if (committed.complete(status == STATUS_COMMITTED)
        && status == STATUS_COMMITTED
        && commit != null) {
      commit.run();
    }
  }
}
