package dev.sluice.internal.memory;

import dev.sluice.Pauses;
import dev.sluice.WaitReason;
import dev.sluice.WaitReason.Kind;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.StartLimits;
import dev.sluice.internal.store.StoredEntry;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Why one job is not running. */
final class Explanation {
  private static final int MAX_JOBS_NAMED = 20;

  private final Tables tables;
  private final JobRow job;
  private final List<WaitReason> reasons = new ArrayList<>();

  Explanation(Tables tables, JobRow job) {
    this.tables = tables;
    this.job = job;
  }

  List<WaitReason> reasons() {
    if (!job.isWaiting()) {
      return List.of();
    }
    addWaits();
    boolean suspended = !reasons.isEmpty();
    if (job.runAt > tables.now && !suspended) {
      reasons.add(
          new Readings.Reason(
              Kind.SCHEDULED, "", List.of(), Optional.of(Micros.instant(job.runAt))));
    }
    addPauses();
    addOrder();
    if ((job.awaitsSteps || job.paused) && job.hasLiveParent()) {
      addDependencies();
    } else if (job.runAt <= tables.now && !suspended) {
      job.limits.slots().forEach(this::addLimit);
    }
    if (tables.liveProcesses().noneMatch(process -> process.serves(job.queue))) {
      add(Kind.NO_PROCESS_FOR_QUEUE, job.queue);
    } else if (tables.liveProcesses().noneMatch(process -> process.serves(job))) {
      add(Kind.NO_PROCESS_FOR_TYPE, job.type);
    }
    if (reasons.isEmpty()) {
      add(Kind.BACKLOG, "");
    }
    return reasons;
  }

  private void addWaits() {
    if (!job.isSuspended(tables.now)) {
      return;
    }
    for (StoredEntry entry : job.journal().awaitedEntries()) {
      if (JournalRows.dueOf(entry) > tables.now) {
        Kind kind = entry.childId().isPresent() ? Kind.CHILD : Kind.valueOf(entry.kind().name());
        List<Long> child = entry.childId().stream().boxed().toList();
        reasons.add(new Readings.Reason(kind, entry.name(), child, entry.until()));
      }
    }
  }

  private void addPauses() {
    if (job.paused) {
      add(Kind.JOB_PAUSED, "");
    }
    addIfPaused(Pauses.Scope.QUEUE, job.queue, Kind.QUEUE_PAUSED);
    addIfPaused(Pauses.Scope.TYPE, job.type, Kind.TYPE_PAUSED);
    job.labels.forEach(label -> addIfPaused(Pauses.Scope.LABEL, label, Kind.LABEL_PAUSED));
    if (job.batch != null && job.batch.paused) {
      add(Kind.BATCH_PAUSED, Long.toString(job.batch.id));
    }
  }

  private void addIfPaused(Pauses.Scope scope, String name, Kind kind) {
    if (tables.paused(scope).holds(job.queue, name)) {
      add(kind, name);
    }
  }

  private void addOrder() {
    JobRow head = tables.orders.line(job).findFirst().orElse(job);
    if (job.place != null && !head.equals(job)) {
      String key = Prefixes.bare(job.place.key());
      reasons.add(new Readings.Reason(Kind.ORDER, key, List.of(head.id), Optional.empty()));
    }
  }

  private void addDependencies() {
    for (String name : job.dependsOn) {
      JobRow step = job.parent(name);
      if (step != null && !step.isFinished()) {
        reasons.add(new Readings.Reason(Kind.DEPENDENCY, name, List.of(step.id), Optional.empty()));
      }
    }
  }

  private void addLimit(StartLimits.Slot slot) {
    Lines.Line line = tables.lines.byKey.get(slot.key());
    if (line == null) {
      return;
    }
    List<Lines.Taken> taken = line.slots.stream().filter(one -> one.until() > tables.now).toList();
    if (taken.size() >= slot.max()) {
      long opens = taken.get(taken.size() - slot.max()).until();
      addLimit(slot, taken.stream().map(Lines.Taken::jobId), Micros.unlessNever(opens));
    } else if (job.blocked && slot.key().equals(job.blockedOn)) {
      addLimit(slot, line.jobs.headSet(job).stream().map(ahead -> ahead.id), Optional.empty());
    }
  }

  private void addLimit(StartLimits.Slot slot, Stream<Long> inTheWay, Optional<Instant> until) {
    reasons.add(
        new Readings.Reason(
            Kind.LIMIT, Prefixes.bare(slot.key()), inTheWay.limit(MAX_JOBS_NAMED).toList(), until));
  }

  private void add(Kind kind, String subject) {
    reasons.add(new Readings.Reason(kind, subject, List.of(), Optional.empty()));
  }
}
