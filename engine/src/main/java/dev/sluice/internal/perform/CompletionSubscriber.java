package dev.sluice.internal.perform;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.Exceptions;
import reactor.core.publisher.Operators;
import reactor.util.context.Context;

/** Subscribes to a user's publisher for its ending alone, and tells of that at most once. */
final class CompletionSubscriber extends Operators.DeferredSubscription
    implements CoreSubscriber<Object> {
  private final Context context;
  private final Consumer<@Nullable Throwable> onEnd;
  private final AtomicBoolean over = new AtomicBoolean();

  /** The callback gets null for completion, and nothing after a cancel. */
  CompletionSubscriber(Context context, Consumer<@Nullable Throwable> onEnd) {
    this.context = context;
    this.onEnd = onEnd;
  }

  /** Also catches the errors that Reactor throws past {@code onError}. */
  void watch(Publisher<?> publisher) {
    try {
      publisher.subscribe(this);
    } catch (Throwable thrown) {
      abandon(thrown);
    }
  }

  @Override
  public void cancel() {
    if (over.compareAndSet(false, true)) {
      super.cancel();
    }
  }

  @Override
  public Context currentContext() {
    return context;
  }

  @Override
  public void onSubscribe(Subscription upstream) {
    if (set(upstream)) {
      upstream.request(Long.MAX_VALUE);
    }
  }

  @Override
  public void onNext(Object value) {
    if (value instanceof Publisher<?>) {
      abandon(
          new IllegalStateException(
              "The handler emitted a Publisher, which nothing will subscribe to; use flatMap where it has map"));
    }
  }

  /** Rules and logs should see a checked exception, not the wrapper that Reactor carries it in. */
  @Override
  public void onError(Throwable error) {
    if (over.compareAndSet(false, true)) {
      onEnd.accept(Exceptions.unwrap(error));
    }
  }

  @Override
  public void onComplete() {
    if (over.compareAndSet(false, true)) {
      onEnd.accept(null);
    }
  }

  private void abandon(Throwable error) {
    if (over.compareAndSet(false, true)) {
      super.cancel();
      onEnd.accept(Exceptions.unwrap(error));
    }
  }
}
