package dev.sluice.internal.memory;

import dev.sluice.JobState;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Leases;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import reactor.core.publisher.Mono;

/** Keeps leases, and takes back the jobs of processes that lost theirs. */
record MemoryLeases(Operations operations, Tables tables, Transitions transitions)
    implements Leases {
  @Override
  public Mono<Renewal> register(Report report, Duration lease) {
    return operations.call(
        () -> {
          if (!tables.processes.containsKey(report.id())) {
            ProcessRow process = new ProcessRow(report, tables.now);
            process.expiresAt = Micros.NEVER;
            tables.processes.put(report.id(), process);
            tables.hiddenTypes.addAll(report.hiddenTypes());
            tables.formerNames.declare(report.types(), report.formerNames());
            for (String type : report.formerNames().values()) {
              tables.paused(Pauses.Scope.TYPE).share(tables.formerNames.namesOf(type));
              tables.fuses.share(tables.formerNames.namesOf(type));
            }
            for (String type : report.types()) {
              tables
                  .keepFailed
                  .computeIfAbsent(type, unused -> new TreeMap<>())
                  .put(report.queuePrefix(), Optional.ofNullable(report.keepFailed().get(type)));
            }
          }
          return extend(report, lease);
        });
  }

  @Override
  public Mono<Renewal> renew(Report report, Duration lease) {
    return operations.call(() -> extend(report, lease));
  }

  private Renewal extend(Report report, Duration lease) {
    ProcessRow process = tables.processes.get(report.id());
    if (process == null || !process.isLive(tables.now)) {
      return new Renewal(false, List.of(), null, false);
    }
    publish(process, report);
    process.lease = Micros.of(lease);
    process.expiresAt = tables.now + process.lease;
    long nextExpiry =
        tables.processes.values().stream()
            .filter(other -> other.report.id() != report.id())
            .mapToLong(other -> other.expiresAt)
            .min()
            .orElse(Micros.NEVER);
    return new Renewal(
        true,
        process.jobs.stream().filter(job -> job.endRequest != null).map(job -> job.id).toList(),
        Micros.until(nextExpiry, tables.now),
        tables.crons.values().stream()
            .anyMatch(entry -> entry.isAbandoned(tables.processes.values(), tables.now)));
  }

  private void publish(ProcessRow process, Report report) {
    if (!report.queues().equals(process.report.queues())) {
      tables.lines.changeAll();
    }
    process.report = report;
    process.renewedAt = tables.now;
    List<String> declared = report.crons();
    if (declared == null) {
      process.runsCronSince = Micros.NEVER;
    } else {
      process.runsCronSince = Math.min(process.runsCronSince, tables.now);
      declared.stream()
          .map(tables.crons::get)
          .filter(Objects::nonNull)
          .forEach(entry -> entry.declaredAt = tables.now);
    }
    if (!report.activity().isEmpty()) {
      tables
          .activityByMinute
          .computeIfAbsent(tables.now - tables.now % Micros.MINUTE, minute -> new ArrayList<>())
          .addAll(report.activity());
    }
  }

  @Override
  public Mono<Void> leave(Report report, boolean ownsNothing) {
    return operations.run(
        () -> {
          ProcessRow process = tables.processes.get(report.id());
          if (process != null) {
            publish(process, report);
            process.expiresAt = Math.min(process.expiresAt, tables.now);
            forgetIfIdle(process);
          }
        });
  }

  @Override
  public Mono<List<JobRef>> rescue() {
    return operations.call(
        () -> {
          List<JobRef> rescued = new ArrayList<>();
          for (ProcessRow process : List.copyOf(tables.processes.values())) {
            if (!process.isLive(tables.now)) {
              for (JobRow job : List.copyOf(process.jobs)) {
                if (!job.isInTransaction()) {
                  interrupt(job, process.report);
                  rescued.add(job.ref());
                }
              }
              forgetIfIdle(process);
            }
          }
          return rescued;
        });
  }

  private void interrupt(JobRow job, Report dead) {
    job.crashes++;
    String error =
        "Its process (pid " + dead.pid() + " on " + dead.host() + ") died or lost its lease";
    transitions.takeBack(job, Outcome.Kind.INTERRUPTED, error);
    if (job.crashes >= Claims.FATAL_CRASHES && !job.isFinished()) {
      transitions.finish(
          job,
          JobState.DISCARDED,
          "Its process died " + job.crashes + " times in a row while it ran");
    }
  }

  private void forgetIfIdle(ProcessRow process) {
    tables.lines.changeAll();
    if (process.jobs.isEmpty()) {
      tables.processes.remove(process.report.id());
    }
  }
}
