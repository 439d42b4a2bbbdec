package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Transactions;
import io.r2dbc.spi.Connection;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/** Finds the transaction in a subscriber's context, or begins one. */
public final class ContextTransactions implements Transactions {
  private final Settings settings;
  private final Lender lender;
  private final Failures failures;
  private final Runnable afterWrite;
  private final Scheduler timers;

  ContextTransactions(
      Settings settings, Lender lender, Failures failures, Runnable afterWrite, Scheduler timers) {
    this.settings = settings;
    this.lender = lender;
    this.failures = failures;
    this.afterWrite = afterWrite;
    this.timers = timers;
  }

  public static ContextView joining(Connection connection) {
    return Context.of(Transaction.class, new Transaction.Joined(connection));
  }

  @Override
  public Mono<Boolean> active() {
    return joinOr(transaction -> Mono.just(true), Mono.just(false));
  }

  @Override
  public Context leave(Context context) {
    return settings.withoutTransaction().apply(context.delete(Transaction.class));
  }

  @Override
  public <T> Mono<T> atomically(Mono<T> work) {
    return joinOr(transaction -> work, inNew(connection -> work, true));
  }

  /** See {@code PostgresStore.inTransaction}. */
  public <T> Mono<T> inTransaction(Function<Connection, ? extends Mono<T>> work) {
    return joinOr(transaction -> work.apply(transaction.connection()), inNew(work, false));
  }

  <T> Mono<T> joinOr(Function<Transaction, Mono<T>> joined, Mono<T> otherwise) {
    return Mono.deferContextual(
        context ->
            context.hasKey(Transaction.class)
                ? joined.apply(context.get(Transaction.class))
                : settings
                    .foundTransaction()
                    .map(found -> joined.apply(new Transaction.Joined(found)))
                    .defaultIfEmpty(otherwise)
                    .flatMap(chosen -> chosen));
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
