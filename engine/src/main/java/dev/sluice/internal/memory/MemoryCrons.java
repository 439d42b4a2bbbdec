package dev.sluice.internal.memory;

import dev.sluice.CronInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.JobState;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Signal;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.OptionalLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Stores cron entries. */
final class MemoryCrons implements CronRecords {
  private final Operations operations;
  private final Tables tables;
  private final Transitions transitions;
  private final MemoryEnqueues enqueues;

  MemoryCrons(
      Operations operations, Tables tables, Transitions transitions, MemoryEnqueues enqueues) {
    this.operations = operations;
    this.tables = tables;
    this.transitions = transitions;
    this.enqueues = enqueues;
  }

  @Override
  public Mono<Standing> declare(List<Declaration> declarations) {
    return operations.call(
        () -> {
          Map<String, Entry> entries = new HashMap<>();
          for (Declaration declared : declarations) {
            CronRow row =
                tables.crons.computeIfAbsent(
                    declared.name(), name -> new CronRow(declared, tables.now));
            row.change(tables.now, () -> row.declaration = declared);
            row.declaredAt = tables.now;
            row.retired = false;
            entries.put(
                declared.name(),
                new Entry(row.lastTick, row.next, row.isEnabled(), row.runRequests > 0));
          }
          return new Standing(Micros.instant(tables.now), entries);
        });
  }

  @Override
  public Mono<Boolean> advance(
      String name, Instant last, Instant tick, @Nullable Instant next, @Nullable NewJob job) {
    return operations.call(
        () -> {
          CronRow row = tables.crons.get(name);
          if (row == null || !row.lastTick.equals(last.truncatedTo(ChronoUnit.MICROS))) {
            return false;
          }
          row.lastTick = tick.truncatedTo(ChronoUnit.MICROS);
          row.next = next == null ? null : next.truncatedTo(ChronoUnit.MICROS);
          if (job != null && row.isEnabled()) {
            enqueue(row, job);
          }
          return true;
        });
  }

  @Override
  public Mono<Boolean> runRequested(String name, NewJob job) {
    return operations.call(
        () -> {
          CronRow row = tables.crons.get(name);
          if (row == null || row.runRequests == 0) {
            return false;
          }
          row.runRequests--;
          enqueue(row, job);
          return true;
        });
  }

  private void enqueue(CronRow row, NewJob job) {
    String name = row.declaration.name();
    EnqueueResult result =
        operations.alone(
            transaction -> enqueues.insert(job, transaction, stored -> stored.cron = name));
    if (result.accepted()) {
      row.lastRun = Micros.instant(tables.now);
      row.lastJobId = OptionalLong.of(result.id());
    }
  }

  @Override
  public Mono<Void> retire() {
    return operations.run(
        () ->
            tables.crons.forEach(
                (name, row) -> {
                  if (row.isAbandoned(tables.processes.values(), tables.now)) {
                    row.retired = true;
                    cancelWaitingJobs(name);
                  }
                }));
  }

  private void cancelWaitingJobs(String name) {
    for (JobRow job : tables.jobs.values()) {
      if (name.equals(job.cron) && job.isWaiting()) {
        transitions.finish(job, JobState.CANCELLED, RETIRED + ": " + name);
      }
    }
  }

  @Override
  public Flux<CronInfo> list() {
    return operations.list(
        () ->
            tables.crons.values().stream().filter(row -> !row.retired).map(CronRow::read).toList());
  }

  @Override
  public Mono<Void> enable(String name) {
    return change(name, row -> row.switchedOn = true);
  }

  @Override
  public Mono<Void> disable(String name) {
    return change(name, row -> row.switchedOn = false);
  }

  @Override
  public Mono<Void> runNow(String name) {
    return change(name, row -> row.runRequests++);
  }

  private Mono<Void> change(String name, Consumer<CronRow> change) {
    return operations.change(
        transaction -> {
          CronRow row = tables.crons.get(name);
          if (row == null || row.retired) {
            throw new NoSuchElementException(
                "There is no cron entry \"" + name + "\"; a running worker must declare it first");
          }
          transaction.onCommit(
              () -> {
                row.change(tables.now, () -> change.accept(row));
                tables.signal(new Signal.CronChanged());
              });
        });
  }
}
