package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Readable;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Keeps a statement inside the transaction that it was meant for, though another thread may roll
 * that back at any moment and lend its connection to someone else.
 *
 * <p>Each statement takes three steps, and none waits for an answer:
 *
 * <ol>
 *   <li>Send a mark: a setting with a new number, which lasts until the transaction ends or is
 *       rolled back to an earlier savepoint.
 *   <li>Check that the transaction is still open and that the call has not been cancelled.
 *   <li>Send the statement, under the condition that the mark is still set.
 * </ol>
 *
 * <p>A rollback that was sent before the mark fails the check, or else leaves no transaction to
 * keep the mark. One between the two removes it. One after the statement undoes the statement. A
 * statement that comes too late does nothing and raises no error on the server, since that would
 * abort the transaction in which it landed.
 *
 * <p>No other mark may come between a mark and its statement, which {@link Pipelines} ensures.
 */
final class TransactionGuard {
  private static final String MARK = "sluice_transaction.mark";
  private static final String LAST_RUN = "sluice_transaction.last_run";
  private static final String FIRST_PIN = "sluice_transaction.first_pin";
  private static final String HELD = "sluice_signals.held";
  private static final AtomicLong NUMBERS = new AtomicLong();

  private TransactionGuard() {}

  /**
   * Ties the statements of a call that has several, or that waits before it writes, to the
   * transaction in which the call began. A transaction keeps the lowest number of any pin, so a
   * later one on the same connection has a higher number or none. A transaction that the store
   * began knows when it has ended, so the server is not told.
   */
  record Pin(Transaction transaction, long number) {
    /** Sends the pin, and does not wait. If it fails, so do the statements that rely on it. */
    static Pin set(Transaction transaction) {
      Pin pin = new Pin(transaction, nextNumber());
      if (transaction instanceof Transaction.Joined) {
        String lowest = "least(" + setting(FIRST_PIN) + ", " + pin.number() + ")::text";
        sendInTurn(transaction, "select set_config('" + FIRST_PIN + "', " + lowest + ", true)");
      }
      return pin;
    }

    private String holds() {
      return transaction instanceof Transaction.Joined
          ? setting(FIRST_PIN) + " <= " + number
          : "true";
    }
  }

  /** A number above that of every mark so far, and below that of every later one. */
  static long nextNumber() {
    return NUMBERS.incrementAndGet();
  }

  /**
   * Runs a {@code select}. It fails with {@link IllegalStateException} if it came too late.
   *
   * @param signals takes the statement's signals, or is null for the transaction to send them
   */
  static <T> Mono<List<T>> run(
      Transaction transaction,
      @Nullable Pin pin,
      BoundStatement<T> statement,
      @Nullable HeldSignals signals,
      BooleanSupplier cancelled) {
    String mark = Long.toString(nextNumber());
    String setMark =
        pin == null
            ? "set local " + MARK + " = '" + mark + "'"
            : "select set_config('" + MARK + "', '" + mark + "', true) where " + pin.holds();
    BoundStatement.execute(transaction.connection(), setMark).onErrorComplete().subscribe();
    return cancelled.getAsBoolean()
        ? Mono.empty()
        : onlyWithMark(statement, mark, pin != null, signals)
            .rows(transaction.connection())
            .map(TransactionGuard::found);
  }

  /**
   * Aborts the transaction if a pinned statement has run in it since this number, and has not been
   * rolled back. A mark would not show that: one may follow a rollback to a savepoint.
   */
  static void abortIfRunSince(long number, Pin pin) {
    String abort =
        """
        do $$ begin if %s and %s > %s then
          raise 'A Sluice write of several statements was cancelled half way, so it must roll back';
        end if; end $$
        """
            .formatted(pin.holds(), setting(LAST_RUN), number);
    // At once, since the caller's commit may come before its turn. And in turn, since another
    // thread may be sending the write's first statement.
    Mono.defer(() -> BoundStatement.execute(pin.transaction().connection(), abort))
        .onErrorComplete()
        .subscribe();
    sendInTurn(pin.transaction(), abort);
  }

  /**
   * Has the server refuse a commit until the work has ended. On a blocking connection, an abort
   * that another thread sends could be overtaken. A commit reads every cursor that is held beyond
   * it, and this one cannot be read.
   */
  static <T> Mono<T> refusingCommitDuring(Mono<T> work, Pin pin) {
    String cursor = "sluice_unfinished_" + nextNumber();
    String open =
        """
        do $$ begin if %s then execute 'declare %s cursor with hold for select (
          ''A Sluice write of several statements was left half way, so it must roll back''
          || left(random()::text, 0))::integer';
        end if; end $$
        """
            .formatted(pin.holds(), cursor);
    String close =
        """
        do $$ begin if exists (select from pg_cursors where name = '%1$s') then execute 'close %1$s';
        end if; end $$
        """
            .formatted(cursor);
    return inTurn(pin.transaction(), open)
        .then(work.materialize())
        .delayUntil(end -> inTurn(pin.transaction(), close))
        .dematerialize();
  }

  /**
   * A limit of 0 runs nothing beneath it, whereas the planner may test a {@code where} afterwards.
   * There is always a row. Its last column is false without the mark, and null if none was found.
   * Signals are held for this statement alone, and not for the caller's own SQL after it.
   */
  private static <T> BoundStatement<Answer<T>> onlyWithMark(
      BoundStatement<T> statement, String mark, boolean recorded, @Nullable HeldSignals signals) {
    List<Object> parameters = new ArrayList<>(statement.parameters());
    parameters.add(mark);
    String ownMark = "$" + parameters.size();
    String marked = "current_setting('" + MARK + "', true) = " + ownMark;
    String before = recorded ? " and " + set(LAST_RUN, ownMark) + " <> ''" : "";
    String after = "";
    if (signals != null) {
      before += " and " + set(HELD, "pg_current_xact_id()::text") + " <> ''";
      after = "current_setting('" + HELD + "', true) as held_signals, " + set(HELD, "''") + ", ";
    }
    String text =
        "select found.*, "
            + after
            + "case when "
            + marked
            + " then found.is_row else false end as in_time from (select) always left join"
            + " (select *, true as is_row from ("
            + statement.text()
            + "\n) statement limit case when ("
            + marked
            + ") is not true then 0 when true"
            + before
            + " then null else 0 end) found on true";
    return new BoundStatement<>(
        text,
        parameters,
        row -> {
          if (signals != null) {
            signals.add(Objects.requireNonNullElse(row.get("held_signals", String.class), ""));
          }
          return answer(row, statement);
        });
  }

  private static String set(String name, String value) {
    return "set_config('" + name + "', " + value + ", true)";
  }

  private static <T> Answer<T> answer(Readable row, BoundStatement<T> statement) {
    Boolean inTime = row.get("in_time", Boolean.class);
    return new Answer<>(
        !Boolean.FALSE.equals(inTime),
        Boolean.TRUE.equals(inTime)
            ? Optional.of(statement.reader().apply(row))
            : Optional.empty());
  }

  private static <T> List<T> found(List<Answer<T>> answers) {
    if (!answers.get(0).inTime()) {
      throw new IllegalStateException(
          "The transaction ended, or was rolled back to a savepoint, before this call reached"
              + " PostgreSQL. Let Sluice's calls finish before you commit");
    }
    List<T> rows = new ArrayList<>(answers.size());
    answers.forEach(answer -> answer.row().ifPresent(rows::add));
    return rows;
  }

  private static void sendInTurn(Transaction transaction, String text) {
    inTurn(transaction, text).subscribe();
  }

  private static Mono<Void> inTurn(Transaction transaction, String text) {
    return Pipelines.send(
            transaction, cancelled -> BoundStatement.execute(transaction.connection(), text))
        .onErrorComplete();
  }

  // A setting that has ended is empty, and one that the session never had is null.
  private static String setting(String name) {
    return "nullif(current_setting('" + name + "', true), '')::bigint";
  }

  private record Answer<T>(boolean inTime, Optional<T> row) {}
}
