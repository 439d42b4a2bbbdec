package dev.sluice.internal.perform;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.Exceptions;
import reactor.util.context.Context;

/** Subscribes to a user's publisher for its ending alone, and tells of that at most once. */
final class CompletionSubscriber implements CoreSubscriber<Object> {
  private final Context context;
  private final Consumer<@Nullable Throwable> onEnd;
  private @Nullable Subscription subscription;
  private boolean over;

  /** The callback gets null for completion, and nothing after a cancel. */
  CompletionSubscriber(Context context, Consumer<@Nullable Throwable> onEnd) {
    this.context = context;
    this.onEnd = onEnd;
  }

  /** Rules and logs should see a checked exception, not the wrapper that Reactor carries it in. */
  static Throwable unwrap(Throwable error) {
    return Exceptions.unwrap(error);
  }

  /** Also catches the errors that Reactor throws past {@code onError}. */
  void watch(Publisher<?> publisher) {
    try {
      publisher.subscribe(this);
    } catch (Throwable thrown) {
      abandon(thrown);
    }
  }

  /** Returns whether it had yet to end. */
  boolean cancel() {
    Subscription upstream;
    synchronized (this) {
      if (over) {
        return false;
      }
      over = true;
      upstream = subscription;
    }
    if (upstream != null) {
      upstream.cancel();
    }
    return true;
  }

  @Override
  public Context currentContext() {
    return context;
  }

  @Override
  public void onSubscribe(Subscription upstream) {
    boolean wanted;
    synchronized (this) {
      wanted = !over;
      subscription = upstream;
    }
    if (wanted) {
      upstream.request(Long.MAX_VALUE);
    } else {
      upstream.cancel();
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

  @Override
  public void onError(Throwable error) {
    if (takeEnd()) {
      onEnd.accept(unwrap(error));
    }
  }

  @Override
  public void onComplete() {
    if (takeEnd()) {
      onEnd.accept(null);
    }
  }

  private void abandon(Throwable error) {
    if (cancel()) {
      onEnd.accept(unwrap(error));
    }
  }

  private synchronized boolean takeEnd() {
    boolean first = !over;
    over = true;
    return first;
  }
}
