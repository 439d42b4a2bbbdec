package dev.sluice.internal.memory;

import dev.sluice.JobState;
import dev.sluice.Retention;
import dev.sluice.internal.store.Upkeep;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import reactor.core.publisher.Mono;

/** Promotes what is due, and removes what is no longer kept. */
final class MemoryUpkeep implements Upkeep {
  private static final long ACTIVITY_KEPT = Micros.of(Duration.ofDays(8));

  private final Operations operations;
  private final Tables tables;
  private final Transitions transitions;

  MemoryUpkeep(Operations operations, Tables tables, Transitions transitions) {
    this.operations = operations;
    this.tables = tables;
    this.transitions = transitions;
  }

  @Override
  public Mono<Tick> tick() {
    return operations.call(
        () -> {
          TreeSet<JobRow> scheduled = tables.lanes.scheduled;
          boolean promoted = false;
          while (!scheduled.isEmpty() && scheduled.first().runAt <= tables.now) {
            transitions.move(scheduled.first(), () -> {});
            promoted = true;
          }
          tables.lines.expire(tables.now);
          boolean woke = transitions.wake();
          long next = scheduled.isEmpty() ? Micros.NEVER : scheduled.first().runAt;
          return new Tick(
              promoted || woke,
              Micros.until(Math.min(next, tables.lines.nextExpiry()), tables.now));
        });
  }

  @Override
  public Mono<Void> sweep() {
    return operations.run(tables.lines::changeAll);
  }

  @Override
  public Mono<Long> cleanUp(Retention retention, boolean overruleTypes) {
    return operations.call(
        () -> {
          tables.tickets.expire(tables.now);
          tables.activityByMinute.headMap(tables.now - ACTIVITY_KEPT).clear();
          Set<BatchRow> live = batchesOf(job -> !job.isFinished());
          int before = tables.jobs.size();
          tables
              .jobs
              .values()
              .removeIf(
                  job ->
                      job.isFinished()
                          && (job.batch == null || (isOver(job.batch) && !live.contains(job.batch)))
                          && hasExpired(
                              job.finishedAt,
                              job.finalState != JobState.SUCCEEDED,
                              overruleTypes || job.retention == null ? retention : job.retention));
          Set<BatchRow> inUse = batchesOf(job -> true);
          tables
              .batches
              .values()
              .removeIf(
                  batch ->
                      isOver(batch)
                          && !inUse.contains(batch)
                          && hasExpired(batch.finishedAt, batch.hasFailures(), retention));
          return (long) before - tables.jobs.size();
        });
  }

  private Set<BatchRow> batchesOf(Predicate<JobRow> which) {
    Set<BatchRow> batches = new HashSet<>();
    for (JobRow job : tables.jobs.values()) {
      if (job.batch != null && which.test(job)) {
        batches.add(job.batch);
      }
    }
    return batches;
  }

  private static boolean isOver(BatchRow batch) {
    return batch.finishedAt != Micros.NEVER && batch.writers == 0;
  }

  private boolean hasExpired(long finishedAt, boolean failed, Retention retention) {
    return tables.now - finishedAt
        >= Micros.of(failed ? retention.failed() : retention.succeeded());
  }
}
