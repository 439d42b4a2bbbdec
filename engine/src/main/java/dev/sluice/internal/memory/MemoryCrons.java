package dev.sluice.internal.memory;

import dev.sluice.CronInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.JobState;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Signal;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Stores cron entries. */
record MemoryCrons(
    Operations operations, Tables tables, Transitions transitions, MemoryEnqueues enqueues)
    implements CronRecords {
  @Override
  public Mono<Standing> declare(List<Declaration> declarations) {
    return operations.call(
        () -> {
          Map<String, Entry> entries = new HashMap<>();
          for (Declaration declared : declarations) {
            CronRow row =
                tables.crons.computeIfAbsent(
                    declared.name(), name -> new CronRow(declared, tables.now));
            boolean fires = row.declare(declared, tables) && row.isEnabled();
            entries.put(
                declared.name(), new Entry(row.lastTick, row.next, fires, row.runRequests > 0));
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
  public Mono<Boolean> runRequested(String name, @Nullable NewJob job) {
    return operations.call(
        () -> {
          CronRow row = tables.crons.get(name);
          if (row == null || row.runRequests == 0) {
            return false;
          }
          row.runRequests--;
          if (job != null) {
            enqueue(row, job);
          }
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
                    if (row.isDeleted(tables.processes.values(), tables.now)) {
                      cancelWaitingJobs(name);
                    }
                  }
                }));
  }

  private void cancelWaitingJobs(String name) {
    for (JobRow job : tables.jobs.values()) {
      if (name.equals(job.cron) && job.isWaiting()) {
        transitions.finish(job, JobState.CANCELLED, RETIRED + ": " + Prefixes.bare(name));
      }
    }
  }

  @Override
  public Flux<CronInfo> list(String prefix) {
    String start = Prefixes.stored(prefix, "");
    return operations.list(
        () ->
            listed(name -> name.startsWith(start)).stream()
                .map(name -> row(name).read(name.substring(start.length())))
                .toList());
  }

  @Override
  public Mono<Void> turn(String name, @Nullable Boolean on) {
    return operations.change(
        transaction -> {
          List<String> exact = listed(name::equals);
          List<String> names =
              exact.isEmpty() ? listed(any -> Prefixes.bare(any).equals(name)) : exact;
          if (names.isEmpty()) {
            throw new NoSuchElementException(
                "There is no cron entry \""
                    + Prefixes.bare(name)
                    + "\"; a running worker must declare it first");
          } else if (on == null && names.size() > 1) {
            throw new NoSuchElementException(
                "Several environments have a cron entry \""
                    + name
                    + "\"; name one of "
                    + String.join(", ", names));
          }
          transaction.onCommit(() -> names.forEach(each -> turn(row(each), on)));
        });
  }

  private void turn(CronRow row, @Nullable Boolean on) {
    if (on == null) {
      row.runRequests++;
    } else {
      if (on && !row.isEnabled()) {
        row.startAt(tables.now);
      }
      row.switchedOn = on;
    }
    tables.signal(new Signal.CronChanged());
  }

  private List<String> listed(Predicate<String> wanted) {
    return tables.crons.keySet().stream()
        .filter(wanted)
        .filter(name -> !row(name).retired)
        .toList();
  }

  private CronRow row(String name) {
    return Objects.requireNonNull(tables.crons.get(name));
  }
}
