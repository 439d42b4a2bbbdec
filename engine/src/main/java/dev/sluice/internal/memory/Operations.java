package dev.sluice.internal.memory;

import dev.sluice.StoreException;
import dev.sluice.internal.store.OpenTransactions;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Transactions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * The one way to the tables. Each operation runs alone, at one instant, and is settled before the
 * next begins. Its signals and its result go out after the monitor is released, so no subscriber's
 * code runs inside it.
 */
final class Operations implements Transactions {
  private final MemoryClock clock;
  private final Tables tables;
  private final Transitions transitions;
  private final MemorySignals signals;
  private final Function<ContextView, Optional<CompletionStage<Boolean>>> frameworkTransaction;
  private final UnaryOperator<Context> withoutIt;
  private final Map<CompletionStage<Boolean>, Transaction> joined = new ConcurrentHashMap<>();
  private final Object pinKey = new Object();

  Operations(
      MemoryClock clock,
      Tables tables,
      Transitions transitions,
      MemorySignals signals,
      Function<ContextView, Optional<CompletionStage<Boolean>>> frameworkTransaction,
      UnaryOperator<Context> withoutIt) {
    this.frameworkTransaction = frameworkTransaction;
    this.withoutIt = withoutIt;
    this.clock = clock;
    this.tables = tables;
    this.transitions = transitions;
    this.signals = signals;
  }

  <T> T now(Supplier<T> operation) {
    T result;
    List<Signal> news;
    synchronized (this) {
      tables.now = clock.micros();
      result = operation.get();
      transitions.settle();
      news = tables.takeSignals();
    }
    signals.send(news);
    return result;
  }

  /** An operation that ignores the subscriber's transaction. */
  <T> Mono<T> call(Supplier<T> operation) {
    return Mono.fromSupplier(() -> now(operation));
  }

  Mono<Void> run(Runnable operation) {
    return call(() -> {
          operation.run();
          return true;
        })
        .then();
  }

  <T> Flux<T> list(Supplier<List<T>> operation) {
    return call(operation).flatMapIterable(values -> values);
  }

  /** An operation in the subscriber's transaction, or in one of its own. */
  <T> Mono<T> join(Function<Transaction, T> operation) {
    return Mono.deferContextual(
        context -> {
          Transaction callers = find(context);
          return call(() -> callers == null ? alone(operation) : within(callers, operation));
        });
  }

  Mono<Void> change(Consumer<Transaction> operation) {
    return join(transaction -> {
          operation.accept(transaction);
          return true;
        })
        .then();
  }

  <T> T alone(Function<Transaction, T> operation) {
    Transaction own = new Transaction();
    try {
      T result = operation.apply(own);
      own.commit();
      return result;
    } finally {
      own.rollBack();
    }
  }

  private static <T> T within(Transaction transaction, Function<Transaction, T> operation) {
    if (!transaction.isOpen()) {
      throw new IllegalStateException(
          "The transaction in this context has ended; subscribe to the write inside inTransaction");
    }
    return operation.apply(transaction);
  }

  @Override
  public Mono<Boolean> active() {
    return Mono.deferContextual(context -> Mono.just(find(context) != null));
  }

  @Override
  public Context leave(Context context) {
    return withoutIt.apply(context.delete(this).delete(pinKey));
  }

  // A transaction refuses every step once it has ended, but a framework may hide it by then.
  @Override
  public <T> Mono<T> pinned(Mono<T> call) {
    return call.contextWrite(
        context -> {
          Transaction callers = find(context);
          return callers == null ? context : context.put(pinKey, callers);
        });
  }

  @Override
  public <T> Mono<T> atomically(Mono<T> work) {
    return Mono.deferContextual(
        context -> {
          Transaction callers = find(context);
          return callers != null
              ? allOrNothing(pinned(work), callers)
              : OpenTransactions.counted(
                  Mono.usingWhen(
                      Mono.fromSupplier(Transaction::new),
                      transaction -> unlessAborted(work, transaction),
                      transaction -> run(transaction::commit),
                      (transaction, error) -> run(transaction::rollBack),
                      transaction -> run(transaction::rollBack)));
        });
  }

  private @Nullable Transaction find(ContextView context) {
    if (context.hasKey(this)) {
      return context.get(this);
    }
    return frameworkTransaction
        .apply(context)
        .map(this::follow)
        .orElseGet(() -> context.getOrDefault(pinKey, null));
  }

  /** The transaction of this store that ends as the framework's does. */
  private Transaction follow(CompletionStage<Boolean> ending) {
    Transaction first = new Transaction();
    Transaction known = joined.putIfAbsent(ending, first);
    if (known != null) {
      return known;
    }
    ending.thenAccept(
        committed -> {
          now(
              () -> {
                if (committed && !first.isAborted()) {
                  first.commit();
                } else {
                  first.rollBack();
                }
                return true;
              });
          joined.remove(ending);
        });
    return first;
  }

  /** A caller that cancels the work half way, as a timeout does, must not commit that half. */
  private static <T> Mono<T> allOrNothing(Mono<T> work, Transaction transaction) {
    AtomicBoolean ended = new AtomicBoolean();
    return work.doOnEach(signal -> ended.set(true))
        .doOnCancel(
            () -> {
              if (!ended.get()) {
                transaction.abort();
              }
            });
  }

  private <T> Mono<T> unlessAborted(Mono<T> work, Transaction transaction) {
    String why = "The transaction was rolled back, because a batch in it was cancelled half way";
    return work.contextWrite(Context.of(this, transaction))
        .singleOptional()
        .flatMap(
            value ->
                transaction.isAborted()
                    ? Mono.error(new StoreException(why, false, null))
                    : Mono.justOrEmpty(value));
  }
}
