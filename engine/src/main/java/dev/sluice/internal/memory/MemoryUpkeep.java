package dev.sluice.internal.memory;

import dev.sluice.Retention;
import dev.sluice.internal.store.Upkeep;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import reactor.core.publisher.Mono;

/** Promotes what is due, and removes what is no longer kept. */
record MemoryUpkeep(Operations operations, Tables tables, Transitions transitions)
    implements Upkeep {
  private static final long ACTIVITY_KEPT = Micros.of(Duration.ofDays(8));

  private static final long UNSEALED_KEPT = Micros.of(Duration.ofDays(14));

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
  public Mono<Sweep> sweep(Map<String, Integer> types, Sweep last) {
    return operations.call(
        () -> {
          transitions.wakeOutdated(types);
          tables.lines.changeAll();
          return last;
        });
  }

  @Override
  public Mono<Long> cleanUp(Retention retention, boolean overruleTypes, String queuePrefix) {
    return operations.call(
        () -> {
          tables.tickets.expire(tables.now);
          tables.activityByMinute.headMap(tables.now - ACTIVITY_KEPT).clear();
          for (JobRow job : tables.jobs.values()) {
            if (job.hasFailed() && job.keep == null) {
              job.keep = tables.declaredRetention(job);
            }
          }
          Predicate<JobRow> expired =
              job ->
                  job.isFinished()
                      && job.queue.startsWith(queuePrefix)
                      && ((overruleTypes || job.keep == null)
                          ? hasExpired(job.finishedAt, job.hasFailed(), retention)
                          : tables.now - job.finishedAt >= Micros.of(job.keep));
          Set<BatchRow> live = batchesOf(job -> !job.isFinished());
          Set<BatchRow> retryable =
              batchesOf(job -> job.hasFailed() && !job.cancelledByStep && !expired.test(job));
          Predicate<JobRow> needed =
              job ->
                  job.batch != null
                      && (!isOver(job.batch)
                          || live.contains(job.batch)
                          || (job.step != null
                              && !job.cancelledByStep
                              && retryable.contains(job.batch)));
          int before = tables.jobs.size();
          tables.jobs.values().stream()
              .filter(job -> job.lockedBy == null && expired.test(job) && !needed.test(job))
              .toList()
              .forEach(transitions::delete);
          Set<BatchRow> inUse = batchesOf(job -> true);
          tables
              .batches
              .values()
              .removeIf(
                  batch ->
                      isOver(batch)
                          && !inUse.contains(batch)
                          && hasExpired(
                              batch.isSealed() ? batch.finishedAt : batch.changedAt,
                              batch.hasFailures(),
                              retention));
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

  /** Whether it has finished, or was never sealed and has long been idle. */
  private boolean isOver(BatchRow batch) {
    return batch.writers == 0
        && (batch.isSealed()
            ? batch.finishedAt != Micros.NEVER
            : batch.createdBy == null && tables.now - batch.changedAt >= UNSEALED_KEPT);
  }

  private boolean hasExpired(long finishedAt, boolean failed, Retention retention) {
    return tables.now - finishedAt
        >= Micros.of(failed ? retention.failed() : retention.succeeded());
  }
}
