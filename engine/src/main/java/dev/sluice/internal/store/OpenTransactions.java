package dev.sluice.internal.store;

import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * Counts the transactions that a handler has asked its store for, and travels in its context. A
 * step inside one is unknown to the journal while the transaction begins, and so is the next step
 * while it commits. A suspension at such a moment would leave them undone until the job wakes.
 */
public final class OpenTransactions {
  private int open;
  private boolean oneEnded;

  private OpenTransactions() {}

  /** The context with a new count. */
  public static Context addTo(Context context) {
    return context.put(OpenTransactions.class, new OpenTransactions());
  }

  public static @Nullable OpenTransactions of(ContextView context) {
    return context.getOrDefault(OpenTransactions.class, null);
  }

  /** Counts the transaction while it is subscribed, if its subscriber is a handler. */
  public static <T> Mono<T> counted(Mono<T> transaction) {
    return Mono.deferContextual(
        context -> {
          OpenTransactions count = of(context);
          return count == null
              ? transaction
              : transaction.doFirst(count::begin).doFinally(signal -> count.end());
        });
  }

  /** Whether one has been open at any moment since this was last asked. */
  public synchronized boolean anySinceLastAsked() {
    boolean any = open > 0 || oneEnded;
    oneEnded = false;
    return any;
  }

  private synchronized void begin() {
    open++;
  }

  private synchronized void end() {
    open--;
    oneEnded = true;
  }
}
