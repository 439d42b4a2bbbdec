package dev.sluice.postgres.internal.db;

import dev.sluice.StoreException;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.IsolationLevel;
import io.r2dbc.spi.R2dbcRollbackException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Scheduler;

/**
 * A transaction that the store begins and ends. Whichever ending comes first is the only one, it
 * runs to its end whoever cancels, and it gives the connection back exactly once.
 */
final class OwnTransaction implements Transaction {
  private enum Stage {
    BEGUN,
    WORKING,
    ENDED
  }

  private static final Duration ROLLBACK_WAIT = Duration.ofMillis(500);

  private final Lender.Loan loan;
  private final boolean internal;
  private final Duration timeout;
  private final Scheduler timers;
  private final AtomicReference<Stage> stage = new AtomicReference<>(Stage.BEGUN);
  private final AtomicInteger unanswered = new AtomicInteger();
  private final Sinks.Empty<Void> lastAnswer = Sinks.empty();
  private volatile boolean wrote;

  private OwnTransaction(Lender.Loan loan, boolean internal, Duration timeout, Scheduler timers) {
    this.loan = loan;
    this.internal = internal;
    this.timeout = timeout;
    this.timers = timers;
  }

  /**
   * Never cancel it.
   *
   * @param internal whether it holds only the store's statements, which then have their timeouts
   *     and run at READ COMMITTED
   */
  static Mono<OwnTransaction> begin(
      Lender lender, boolean internal, Duration timeout, Scheduler timers) {
    Mono<Lender.Loan> borrowing = lender.borrow().cache();
    return Failures.within(timeout, timers, borrowing)
        .doOnError(error -> borrowing.flatMap(Lender.Loan::release).onErrorComplete().subscribe())
        .flatMap(loan -> new OwnTransaction(loan, internal, timeout, timers).begin());
  }

  private Mono<OwnTransaction> begin() {
    return step(connection ->
            internal
                ? connection.beginTransaction(IsolationLevel.READ_COMMITTED)
                : connection.beginTransaction())
        .onErrorResume(error -> loan.discard(true, timeout).then(Mono.error(error)))
        .thenReturn(this);
  }

  /** Whether the work may start: not if the subscriber has cancelled meanwhile. */
  boolean start() {
    return stage.compareAndSet(Stage.BEGUN, Stage.WORKING);
  }

  @Override
  public Connection given() {
    return loan.connection();
  }

  @Override
  public boolean isInternal() {
    return internal;
  }

  @Override
  public Connection connection() {
    if (stage.get() == Stage.ENDED) {
      throw new IllegalStateException(
          "The transaction in this context has ended. Make the call part of the Mono that is"
              + " given to inTransaction");
    }
    return new Joined(loan.connection()).connection();
  }

  @Override
  public <T> Mono<T> run(Supplier<Mono<T>> statement, Duration limit, boolean writes) {
    Mono<T> run =
        Mono.defer(
                () -> {
                  if (writes) {
                    wrote = true;
                  }
                  unanswered.incrementAndGet();
                  return statement.get();
                })
            .doOnTerminate(this::answered);
    return internal ? Failures.within(limit, timers, run) : run;
  }

  Mono<Void> commit(Runnable afterWrite) {
    if (stage.getAndSet(Stage.ENDED) == Stage.ENDED) {
      // Only a cancel ends it before this, and then nobody is listening.
      return Mono.never();
    }
    return step(Connection::commitTransaction)
        .onErrorResume(error -> undo(error).then(Mono.error(explainRollback(error))))
        .then(Mono.defer(loan::release))
        .doOnSuccess(
            done -> {
              if (wrote) {
                afterWrite.run();
              }
            })
        .cache();
  }

  Mono<Void> fail(Throwable error) {
    return stage.getAndSet(Stage.ENDED) == Stage.ENDED ? Mono.empty() : undo(error);
  }

  // Cancelled work may be sending a statement on another thread. After a ROLLBACK that one would
  // commit by itself, so the connection is closed instead, which also rolls back.
  Mono<Void> cancel() {
    return switch (stage.getAndSet(Stage.ENDED)) {
      case BEGUN -> rollBack();
      case WORKING -> loan.discard(false, timeout);
      case ENDED -> Mono.empty();
    };
  }

  // The work's own I/O errors say nothing about this connection, so they get a plain rollback.
  private Mono<Void> undo(Throwable error) {
    boolean lost =
        Failures.find(error, Failures.Silence.class) != null
            || Failures.sqlState(error).equals("25006");
    return lost ? loan.discard(true, timeout) : rollBack();
  }

  // The ROLLBACK may be behind a statement that the work gave up on, such as one that waits for a
  // lock. Closing the connection stops that and rolls back too.
  private Mono<Void> rollBack() {
    return allAnswered()
        .then(step(Connection::rollbackTransaction))
        .thenReturn(Mono.defer(loan::release))
        .onErrorReturn(loan.discard(true, timeout))
        .timeout(ROLLBACK_WAIT, Mono.just(loan.discard(false, timeout)), timers)
        .flatMap(giveBack -> giveBack);
  }

  // A statement that another thread is still sending could follow the ROLLBACK, and commit alone.
  private Mono<Void> allAnswered() {
    return unanswered.get() == 0 ? Mono.empty() : lastAnswer.asMono();
  }

  private void answered() {
    unanswered.decrementAndGet();
    if (stage.get() == Stage.ENDED && unanswered.get() == 0) {
      lastAnswer.tryEmitEmpty();
    }
  }

  private Mono<Void> step(Function<Connection, Publisher<Void>> command) {
    return Failures.within(
        timeout, timers, Mono.defer(() -> Mono.from(command.apply(loan.connection()))));
  }

  private static Throwable explainRollback(Throwable error) {
    return error instanceof R2dbcRollbackException && !Failures.sqlState(error).startsWith("40")
        ? new StoreException(
            "The transaction was rolled back, because one of its statements failed and the error"
                + " was swallowed, or a batch in it was cancelled half way. Let the error through,"
                + " or use a savepoint",
            false,
            error)
        : error;
  }
}
