package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Transactions;
import dev.sluice.postgres.internal.db.TransactionGuard.Pin;
import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/** Finds the transaction in a subscriber's context, or begins one. */
public final class ContextTransactions implements Transactions {
  private final Settings settings;
  private final Lender lender;
  private final Failures failures;
  private final HeldSignals signals;
  private final Runnable afterWrite;
  private final Scheduler timers;
  private final Mono<Boolean> noneToJoin;

  ContextTransactions(
      Settings settings,
      Lender lender,
      Failures failures,
      HeldSignals signals,
      Runnable afterWrite,
      Scheduler timers) {
    this.signals = signals;
    this.settings = settings;
    this.lender = lender;
    this.failures = failures;
    this.afterWrite = afterWrite;
    this.timers = timers;
    noneToJoin = writingOutside(Mono.just(false));
  }

  public static ContextView joining(Connection connection) {
    return Context.of(Transaction.class, new Transaction.Joined(connection));
  }

  @Override
  public Mono<Boolean> active() {
    return joinOr((transaction, pin) -> Mono.just(true), noneToJoin);
  }

  @Override
  public Context leave(Context context) {
    return settings.withoutTransaction().apply(context.delete(Transaction.class).delete(Pin.class));
  }

  @Override
  public <T> Mono<T> pinned(Mono<T> call) {
    return joinOr((transaction, pin) -> pinned(transaction, pin, held -> call), call);
  }

  @Override
  public <T> Mono<T> atomically(Mono<T> work) {
    return joinOr(
        (transaction, pin) -> pinned(transaction, pin, held -> allOrNothing(work, held)),
        writingOutside(inNew(connection -> work, true)));
  }

  /** See {@code PostgresStore.inTransaction}. */
  public <T> Mono<T> inTransaction(Function<Connection, ? extends Mono<T>> work) {
    return joinOr((transaction, pin) -> work.apply(transaction.connection()), inNew(work, false));
  }

  /** Runs a statement in the subscriber's transaction, if there is one. */
  <T> Mono<List<T>> run(
      BoundStatement<T> statement, Duration timeout, boolean writes, Mono<List<T>> otherwise) {
    return joinOr(
        (transaction, pin) ->
            Pipelines.<List<T>>send(
                    transaction,
                    cancelled ->
                        transaction.run(
                            () ->
                                transaction.isInternal()
                                    ? statement.rows(transaction.connection())
                                    : TransactionGuard.run(
                                        transaction,
                                        pin,
                                        statement,
                                        writes && signals.shouldHold() ? signals : null,
                                        cancelled),
                            timeout,
                            writes))
                .onErrorMap(failures::translate),
        writes ? writingOutside(otherwise) : otherwise);
  }

  private <T> Mono<T> writingOutside(Mono<T> write) {
    Consumer<ContextView> listener = settings.onWriteOutside();
    return listener == null
        ? write
        : Mono.deferContextual(
            context -> {
              listener.accept(context);
              return write;
            });
  }

  private <T> Mono<T> joinOr(
      BiFunction<Transaction, @Nullable Pin, Mono<T>> joined, Mono<T> otherwise) {
    return Mono.deferContextual(
        context -> {
          Pin pin = context.getOrDefault(Pin.class, null);
          Function<Transaction, Mono<T>> join =
              transaction ->
                  pin != null && pin.transaction().equals(transaction)
                      ? joined.apply(transaction, pin)
                      : beside(pin, joined.apply(transaction, null));
          return context.hasKey(Transaction.class)
              ? join.apply(context.get(Transaction.class))
              : settings
                  .foundTransaction()
                  .map(found -> join.apply(new Transaction.Joined(found)))
                  .defaultIfEmpty(beside(pin, otherwise))
                  .flatMap(chosen -> chosen);
        });
  }

  /**
   * A framework shows a pinned call another transaction, or none, when a hook has suspended the
   * call's own. It does the same once that has ended, and then the call must fail.
   */
  private static <T> Mono<T> beside(@Nullable Pin pin, Mono<T> step) {
    return pin == null ? step : Mono.fromRunnable(pin.transaction()::connection).then(step);
  }

  private static <T> Mono<T> pinned(
      Transaction transaction, @Nullable Pin earlier, Function<@Nullable Pin, Mono<T>> call) {
    if (earlier != null || transaction.isInternal()) {
      return call.apply(earlier);
    }
    return Mono.defer(
        () -> {
          Pin pin = Pin.set(transaction);
          // A blocking transaction may have been found by its thread, which the call may leave.
          return call.apply(pin)
              .contextWrite(
                  transaction.blocks()
                      ? Context.of(Pin.class, pin, Transaction.class, transaction)
                      : Context.of(Pin.class, pin));
        });
  }

  /** A caller that cancels the work half way, as a timeout does, must not commit that half. */
  private static <T> Mono<T> allOrNothing(Mono<T> work, @Nullable Pin pin) {
    if (pin == null) {
      return work;
    }
    if (pin.transaction().blocks()) {
      return TransactionGuard.refusingCommitDuring(work, pin);
    }
    return Mono.defer(
        () -> {
          long start = TransactionGuard.nextNumber();
          AtomicBoolean ended = new AtomicBoolean();
          return work.doOnEach(signal -> ended.set(true))
              .doOnCancel(
                  () -> {
                    if (!ended.getAndSet(true)) {
                      TransactionGuard.abortIfRunSince(start, pin);
                    }
                  });
        });
  }

  // The beginning is cached so that a cancel waits for it, and then has something to roll back.
  private <T> Mono<T> inNew(Function<Connection, ? extends Mono<T>> work, boolean internal) {
    return Mono.usingWhen(
        Mono.fromSupplier(
            () ->
                OwnTransaction.begin(lender, internal, settings.timeout(), timers)
                    .onErrorMap(failures::translate)
                    .cache()),
        begun -> begun.filter(OwnTransaction::start).flatMap(open -> commitAfter(open, work)),
        begun -> Mono.empty(),
        (begun, error) -> begun.flatMap(open -> open.fail(error)).onErrorComplete(),
        begun -> begun.flatMap(OwnTransaction::cancel).onErrorComplete());
  }

  private <T> Mono<T> commitAfter(
      OwnTransaction transaction, Function<Connection, ? extends Mono<T>> work) {
    return Mono.<T>defer(() -> work.apply(transaction.connection()))
        .contextWrite(context -> context.put(Transaction.class, transaction))
        .singleOptional()
        .flatMap(
            value ->
                transaction
                    .commit(afterWrite)
                    .onErrorMap(failures::translate)
                    .then(Mono.justOrEmpty(value)));
  }
}
