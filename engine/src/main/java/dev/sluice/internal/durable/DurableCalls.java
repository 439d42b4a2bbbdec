package dev.sluice.internal.durable;

import dev.sluice.Job;
import dev.sluice.JournalEntry;
import dev.sluice.internal.durable.WaitStep.Goal;
import dev.sluice.internal.validation.Checks;
import java.lang.reflect.Type;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * The durable calls of a job, as publishers.
 *
 * @param journal gives the journal of the handler that is running, or null if the job is not stored
 * @param lone whether the caller blocks on each call, so that none is ever beside another
 */
public record DurableCalls(
    JournalWriter writer, Supplier<@Nullable Journal> journal, boolean lone) {

  public <T> Mono<T> run(String name, Type type, Mono<? extends T> work) {
    check(name, type);
    Objects.requireNonNull(work, () -> "The work of entry \"" + name + "\" is null");
    return inJournal(
        (open, inTransaction) -> {
          if (open == null) {
            return Void.class.equals(type) ? work.then(Mono.empty()) : work.map(value -> value);
          }
          Mono<T> step =
              Mono.create(
                  sink -> {
                    RunStep<T> run = new RunStep<>(open, name, type, work, inTransaction, sink);
                    sink.onCancel(
                        () -> {
                          run.stopWorking();
                          open.cancel(run);
                        });
                    open.ask(run, lone);
                  });
          return inTransaction ? writer.transactions.pinned(step) : step;
        });
  }

  public Mono<Void> sleep(String name, Duration time) {
    Goal goal = new Goal(JournalEntry.Kind.SLEEP, null, delay("A sleep", time), null);
    return await(name, Void.class, goal);
  }

  public Mono<Void> sleepUntil(String name, Instant time) {
    Instant end = Checks.time(time).truncatedTo(ChronoUnit.MICROS);
    return await(name, Void.class, new Goal(JournalEntry.Kind.SLEEP, end, null, null));
  }

  public <T> Mono<T> awaitSignal(String name, Class<T> type, Duration timeout) {
    Goal goal = new Goal(JournalEntry.Kind.SIGNAL, null, delay("A timeout", timeout), null);
    return await(name, type, goal);
  }

  public <T> Mono<T> call(String name, Job<?> child, Class<T> result) {
    Objects.requireNonNull(child, "The child is null");
    return await(name, result, new Goal(JournalEntry.Kind.CALL, null, null, child));
  }

  private <T> Mono<T> await(String name, Class<T> type, Goal goal) {
    check(name, type);
    return inJournal(
        (open, inTransaction) ->
            Mono.create(
                sink -> {
                  if (open == null) {
                    sink.error(cannotWait(name, "in a job that is not stored; enqueue the job"));
                    return;
                  } else if (inTransaction) {
                    open.end(
                        cannotWait(
                            name,
                            "inside a transaction, which the wait would roll back; commit first"));
                  } else if (sink.contextView().hasKey(RunStep.class)) {
                    open.end(insideRun(name));
                  } else if (open.handler == Journal.Handler.CHUNK) {
                    open.end(cannotWait(name, "in a chunk, whose jobs end together; use snooze"));
                  }
                  WaitStep<T> wait = new WaitStep<>(open, name, goal, type, sink);
                  sink.onCancel(() -> open.cancel(wait));
                  open.ask(wait, lone);
                }));
  }

  private <T> Mono<T> inJournal(BiFunction<@Nullable Journal, Boolean, Mono<T>> call) {
    return writer
        .transactions
        .active()
        .flatMap(
            inTransaction -> {
              Journal open = journal.get();
              // A journal that has ended its handler takes the step, and knows whether to fail it.
              return open == null || open.isOpen() || open.cutShort().isDone()
                  ? call.apply(open, inTransaction)
                  : Mono.error(open.over());
            });
  }

  static IllegalStateException insideRun(String name) {
    return cannotWait(name, "inside the work of a run, which must finish first; move it out");
  }

  private static IllegalStateException cannotWait(String name, String where) {
    return new IllegalStateException("Entry \"" + name + "\" cannot wait " + where);
  }

  private static Duration delay(String what, Duration time) {
    Objects.requireNonNull(time, () -> what + " is null");
    return time.isNegative() ? Duration.ZERO : Checks.notNegative(what, time);
  }

  private static void check(String name, Type type) {
    Checks.name("An entry's name", name);
    Objects.requireNonNull(type, () -> "The type of entry \"" + name + "\" is null");
  }
}
