package dev.sluice.internal.store;

import reactor.core.publisher.Mono;
import reactor.util.context.Context;

/** The caller's transaction, which travels in the Reactor context. */
public interface Transactions {
  /**
   * Whether the subscriber's context has a transaction, sound or not. Emits at once when it has
   * none.
   */
  Mono<Boolean> active();

  /** The context without its transaction. */
  Context leave(Context context);

  /**
   * Keeps a call that waits, or has several steps, to the transaction in which it is subscribed. A
   * step that comes after that has ended fails, and never runs alone or in the next one.
   */
  <T> Mono<T> pinned(Mono<T> call);

  /**
   * Runs the work in the subscriber's transaction, or in a new one if there is none. Cancelling it
   * half way leaves the subscriber's transaction only a rollback.
   */
  <T> Mono<T> atomically(Mono<T> work);
}
