package dev.sluice.spring;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.reactivestreams.Publisher;
import org.reactivestreams.Subscription;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Hooks;
import reactor.core.publisher.Operators;
import reactor.util.context.Context;

/**
 * Puts a thread's transaction in the context of each {@code block()} on that thread. A chain of
 * calls may move to another thread half way, and its later writes must not commit on their own.
 *
 * <p>Other subscribers get nothing, since they may outlive the transaction.
 */
final class ThreadTransactionHook implements SmartInitializingSingleton, DisposableBean {
  private static final String KEY = ThreadTransactionHook.class.getName();
  private static final AtomicInteger USERS = new AtomicInteger();
  private static final Function<? super Publisher<Object>, ? extends Publisher<Object>> CARRY =
      Operators.lift((source, subscriber) -> carrying(subscriber));

  private final boolean needed;

  /** An application that has only reactive transactions does not need it, and pays nothing. */
  ThreadTransactionHook(boolean needed) {
    this.needed = needed;
    changeUsers(1);
  }

  /** Only the last hook sees the subscriber itself, and Spring Security adds one too. */
  @Override
  public void afterSingletonsInstantiated() {
    changeUsers(0);
  }

  @Override
  public void destroy() {
    changeUsers(-1);
  }

  private void changeUsers(int by) {
    if (needed) {
      synchronized (USERS) {
        Hooks.resetOnLastOperator(KEY);
        if (USERS.addAndGet(by) > 0) {
          install();
        }
      }
    }
  }

  private static void install() {
    Hooks.onLastOperator(
        KEY,
        publisher ->
            TransactionSynchronizationManager.isActualTransactionActive()
                ? CARRY.apply(publisher)
                : publisher);
  }

  private static CoreSubscriber<? super Object> carrying(
      CoreSubscriber<? super Object> subscriber) {
    if (!subscriber.getClass().getName().startsWith("reactor.core.publisher.Blocking")) {
      return subscriber;
    }
    Optional<ThreadTransaction> transaction = ThreadTransaction.ofThisThread();
    return transaction.isEmpty()
        ? subscriber
        : new InContext(
            subscriber,
            subscriber.currentContext().put(ThreadTransaction.class, transaction.get()));
  }

  private record InContext(CoreSubscriber<? super Object> actual, Context currentContext)
      implements CoreSubscriber<Object> {
    @Override
    public void onSubscribe(Subscription subscription) {
      actual.onSubscribe(subscription);
    }

    @Override
    public void onNext(Object value) {
      actual.onNext(value);
    }

    @Override
    public void onError(Throwable error) {
      actual.onError(error);
    }

    @Override
    public void onComplete() {
      actual.onComplete();
    }
  }
}
