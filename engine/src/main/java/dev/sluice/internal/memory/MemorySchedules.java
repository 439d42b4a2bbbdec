package dev.sluice.internal.memory;

import dev.sluice.CronInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.Schedules;
import dev.sluice.internal.store.Signal;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Stores one environment's schedules with their jobs. */
record MemorySchedules(Operations operations, Tables tables, MemoryEnqueues enqueues, String prefix)
    implements Schedules {
  @Override
  public Mono<Instant> now() {
    return operations.call(() -> Micros.instant(tables.now));
  }

  @Override
  public Mono<Answer> put(
      String name, String schedule, Instant start, Instant first, @Nullable NewJob job) {
    return operations.join(
        transaction -> {
          if (isDeclared(name)) {
            return Answer.DECLARED;
          } else if (job == null && !exists(name, transaction)) {
            return Answer.UNKNOWN;
          }
          transaction.schedules.put(stored(name), true);
          transaction.onCommit(() -> store(name, schedule, start, first, job));
          return Answer.DONE;
        });
  }

  private void store(
      String name, String schedule, Instant start, Instant first, @Nullable NewJob job) {
    ScheduleRow row = row(name);
    if (row != null) {
      row.job = Objects.requireNonNullElse(job, row.job);
    } else if (job != null) {
      row = new ScheduleRow(stored(name), schedule, job, start, first);
    } else {
      return;
    }
    if (!row.schedule.equals(schedule)) {
      row.schedule = schedule;
      row.lastTick = start.isAfter(row.lastTick) ? start : row.lastTick;
      row.next = first;
    }
    tables.schedules.save(row, Math.min(row.lookAt, row.dueAt()));
    tables.signal(new Signal.CronChanged());
  }

  @Override
  public Mono<Answer> remove(String name) {
    return operations.join(
        transaction -> {
          if (!exists(name, transaction)) {
            return isDeclared(name) ? Answer.DECLARED : Answer.UNKNOWN;
          }
          transaction.schedules.put(stored(name), false);
          transaction.onCommit(() -> tables.schedules.remove(stored(name)));
          return Answer.DONE;
        });
  }

  @Override
  public Mono<Boolean> turn(String name, @Nullable Boolean on) {
    return operations.join(
        transaction -> {
          if (isDeclared(name) || !exists(name, transaction)) {
            return false;
          }
          transaction.onCommit(() -> Optional.ofNullable(row(name)).ifPresent(r -> turn(r, on)));
          return true;
        });
  }

  private void turn(ScheduleRow row, @Nullable Boolean on) {
    if (on == null) {
      row.runRequests++;
    } else {
      if (on && !row.enabled) {
        row.lastTick = Micros.instant(tables.now);
        row.next = null;
      }
      row.enabled = on;
    }
    tables.schedules.save(row, tables.now);
    tables.signal(new Signal.CronChanged());
  }

  @Override
  public Mono<CronInfo> find(String name) {
    return operations
        .call(() -> Optional.ofNullable(row(name)).map(this::info))
        .flatMap(Mono::justOrEmpty);
  }

  @Override
  public Mono<List<CronInfo>> page(String containing, String after, int most) {
    String wanted = containing.toLowerCase(Locale.ROOT);
    return operations.call(
        () ->
            tables.schedules.byName.tailMap(stored(after), false).values().stream()
                .takeWhile(row -> row.name.startsWith(stored("")))
                .filter(row -> name(row).toLowerCase(Locale.ROOT).contains(wanted))
                .limit(most)
                .map(this::info)
                .toList());
  }

  @Override
  public Mono<Taken> take(int most, Duration hold) {
    return operations.call(
        () -> {
          NavigableSet<ScheduleRow> own = tables.schedules.beside(stored(""));
          List<ScheduleRow> rows =
              own.stream().takeWhile(row -> row.lookAt <= tables.now).limit(most).toList();
          rows.forEach(row -> tables.schedules.lookAt(row, tables.now + Micros.of(hold)));
          return new Taken(
              Micros.instant(tables.now),
              rows.stream().map(this::due).toList(),
              own.isEmpty() ? null : Micros.until(own.first().lookAt, tables.now));
        });
  }

  @Override
  public Mono<Boolean> fire(List<Tick> ticks) {
    return operations.run(() -> ticks.forEach(this::apply)).thenReturn(true);
  }

  private void apply(Tick tick) {
    ScheduleRow row = row(tick.due().name());
    if (row == null || row.version != tick.due().version()) {
      return;
    }
    NewJob job = tick.options() == null ? tick.job() : row.job.with(tick.options());
    if (job != null && !isDeclared(tick.due().name())) {
      EnqueueResult result =
          operations.alone(own -> enqueues.insert(job, own, stored -> stored.cron = row.name));
      if (result.accepted()) {
        row.lastRun = Micros.instant(tables.now);
        row.lastJobId = OptionalLong.of(result.id());
      }
    }
    row.lastTick = tick.tick();
    row.next = tick.next();
    row.runRequests -= tick.takesRequest() ? 1 : 0;
    tables.schedules.save(row, row.runRequests > 0 ? tables.now : row.dueAt());
  }

  private Due due(ScheduleRow row) {
    return new Due(
        name(row),
        row.version,
        row.schedule,
        row.enabled,
        row.runRequests > 0,
        row.lastTick,
        row.job.type(),
        row.job.args(),
        Options.of(row.job));
  }

  private CronInfo info(ScheduleRow row) {
    NewJob job = row.job;
    boolean hidden = tables.hiddenTypes.contains(job.type()) || Meta.parse(job.meta()).hidden();
    return new Readings.Cron(
        name(row),
        row.schedule,
        "",
        row.enabled,
        Optional.ofNullable(row.lastRun),
        row.lastJobId,
        Micros.unlessNever(row.dueAt()),
        Optional.of(
            new Readings.CronJob(
                job.type(),
                job.queue(),
                job.priority(),
                hidden ? Optional.empty() : Optional.of(job.args()))));
  }

  private boolean isDeclared(String name) {
    CronRow declared = tables.crons.get(stored(name));
    return declared != null && !declared.retired;
  }

  private boolean exists(String name, Transaction transaction) {
    return transaction.schedules.getOrDefault(stored(name), row(name) != null);
  }

  private @Nullable ScheduleRow row(String name) {
    return tables.schedules.byName.get(stored(name));
  }

  private String stored(String name) {
    return Prefixes.stored(prefix, name);
  }

  private String name(ScheduleRow row) {
    return row.name.substring(stored("").length());
  }
}
