package dev.sluice.internal.memory;

import dev.sluice.Monitor;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.Enqueues;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.Schedules;
import dev.sluice.internal.store.Schema;
import dev.sluice.internal.store.Signals;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.StoredJob;
import dev.sluice.internal.store.Transactions;
import dev.sluice.internal.store.Upkeep;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/** A store that lives and dies with this object. */
public final class MemoryStorage implements Storage {
  private static final int MAX_DAYS_AT_ONCE = 36_525;

  private final MemoryClock clock = new MemoryClock();
  private final Tables tables = new Tables();
  private final EncryptionRecords encryption;
  private final Transitions transitions = new Transitions(tables);
  private final MemoryEnqueues enqueues;
  private final Operations operations;
  private final MemorySignals signals = new MemorySignals();

  public MemoryStorage() {
    this(context -> Optional.empty(), UnaryOperator.identity());
  }

  /** See {@code InMemoryStore.Transactions}. */
  public MemoryStorage(
      Function<ContextView, Optional<CompletionStage<Boolean>>> frameworkTransaction,
      UnaryOperator<Context> withoutIt) {
    operations =
        new Operations(clock, tables, transitions, signals, frameworkTransaction, withoutIt);
    encryption = new MemoryEncryption(operations, tables);
    enqueues = new MemoryEnqueues(operations, tables, transitions);
  }

  @Override
  public Instant now() {
    return Micros.instant(clock.micros());
  }

  /** Moves the clock on, running each timer at its time on the calling thread. */
  public void advance(Duration time) {
    clock.advance(Micros.of(requireForward(time)));
  }

  /** Refuses what the clock cannot be advanced by. */
  public static Duration requireForward(Duration time) {
    if (time.isNegative() || time.toDays() > MAX_DAYS_AT_ONCE) {
      throw new IllegalArgumentException(
          "Cannot advance the clock by " + time + "; give a time from zero to 100 years");
    }
    return time;
  }

  /** The unfinished jobs, oldest first. */
  public List<StoredJob> unfinished() {
    return operations.now(
        () ->
            tables.jobs.values().stream()
                .filter(job -> job.isVisibleTo(null) && !job.isFinished())
                .map(tables::read)
                .toList());
  }

  /** Every claim whose handler was reached, in the order in which they ended. */
  public List<Performance> performed() {
    return operations.now(() -> List.copyOf(tables.performed));
  }

  public void forgetPerformed() {
    operations.now(
        () -> {
          tables.performed.clear();
          return tables;
        });
  }

  @Override
  public Schema schema() {
    return new NoSchema();
  }

  @Override
  public Transactions transactions() {
    return operations;
  }

  @Override
  public Enqueues enqueues() {
    return enqueues;
  }

  @Override
  public Claims claims() {
    return new MemoryClaims(operations, tables, transitions);
  }

  @Override
  public Leases leases() {
    return new MemoryLeases(operations, tables, transitions);
  }

  @Override
  public Upkeep upkeep() {
    return new MemoryUpkeep(operations, tables, transitions);
  }

  @Override
  public Signals signals() {
    return signals;
  }

  @Override
  public Queries queries() {
    return new MemoryQueries(operations, tables);
  }

  @Override
  public Actions actions() {
    return new MemoryActions(operations, tables, transitions);
  }

  @Override
  public Journals journals() {
    return new MemoryJournals(operations, tables, transitions.suspensions, enqueues);
  }

  @Override
  public BatchRecords batches() {
    return new MemoryBatches(operations, tables, enqueues);
  }

  @Override
  public CronRecords crons() {
    return new MemoryCrons(operations, tables, transitions, enqueues);
  }

  @Override
  public Schedules schedules(String prefix) {
    return new MemorySchedules(operations, tables, enqueues, prefix);
  }

  @Override
  public Pauses pauses(String prefix) {
    return new MemoryPauses(operations, tables, prefix);
  }

  @Override
  public EncryptionRecords encryption() {
    return encryption;
  }

  @Override
  public Monitor monitor() {
    return new MemoryMonitor(operations, tables);
  }

  @Override
  public Scheduler timers() {
    return clock;
  }

  @Override
  public Executor handlers() {
    return clock::schedule;
  }

  @Override
  public Executor blocking() {
    return task -> clock.run(task, Schedulers.boundedElastic());
  }

  /** How a claim ended, with its job as that left it. */
  public record Performance(StoredJob job, Outcome.Kind kind) {}

  private static final class NoSchema implements Schema {
    @Override
    public Mono<Void> migrate() {
      return Mono.empty();
    }

    @Override
    public Mono<Boolean> isCurrent() {
      return Mono.just(true);
    }

    @Override
    public Mono<Void> requireUsable() {
      return Mono.empty();
    }
  }
}
