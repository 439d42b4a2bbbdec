package dev.sluice.internal.memory;

import dev.sluice.JobState;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.Retention;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Moves jobs from state to state, and works out what follows for limits, workflows and batches. */
final class Transitions {
  final Suspensions suspensions;
  private final Tables tables;

  /** Steps to look at again in the next wave. */
  private final Set<JobRow> stepsToReview = new LinkedHashSet<>();

  Transitions(Tables tables) {
    this.tables = tables;
    suspensions = new Suspensions(tables, this);
  }

  /** Stores a job that stands in no index yet. */
  JobRow create(NewJob job) {
    JobRow row = new JobRow(++tables.lastJobId, job, tables.now);
    tables.jobs.put(row.id, row);
    return row;
  }

  /** Lets a new or revived job begin to wait. */
  void admit(JobRow job) {
    if (job.limits.order() != null) {
      job.place = tables.orders.back(job.limits.order(), tables.lastJobId);
    }
    tables.orders.join(job);
    job.awaitsSteps = !job.dependsOn.isEmpty();
    if (job.awaitsSteps) {
      stepsToReview.add(job);
    }
    index(job);
  }

  /** Changes what a job's place depends on, and puts it where it then belongs. */
  void move(JobRow job, Runnable change) {
    unindex(job);
    change.run();
    index(job);
  }

  /** As {@link #move}, on request: a step waits again for a parent that has been retried. */
  void rearrange(JobRow job, Runnable change) {
    unindex(job);
    change.run();
    job.awaitsChild = false;
    job.awaitsSteps = job.hasLiveParent() || job.failedParent().isPresent();
    stepsToReview.add(job);
    tables.orders.review(job);
    index(job);
  }

  /** Gives a waiting job the limits that a worker computed, and a place if it has none. */
  void rekey(JobRow job, StartLimits limits) {
    String key = limits.order();
    move(
        job,
        () -> {
          job.limits = limits;
          if (key != null) {
            job.meta = Meta.parse(job.meta).withOrder(key).toJson();
          }
          if (key != null && job.place == null) {
            job.place = new Orders.Place(key, job.id, 0);
            tables.orders.join(job);
          }
        });
  }

  /** Moves a twin to the back of its new key, unless that is the key it had. */
  void reorder(JobRow twin, @Nullable String key) {
    if (key != null && (twin.place == null || !twin.place.key().equals(key))) {
      tables.orders.leave(twin);
      twin.place = tables.orders.back(key, tables.lastJobId);
      tables.orders.join(twin);
    }
  }

  private void index(JobRow job) {
    if (!job.isWaiting()
        || job.paused
        || job.awaitsSteps
        || job.awaitsChild
        || job.insertedBy != null) {
      return;
    }
    if (job.runAt > tables.now) {
      tables.lanes.scheduled.add(job);
      tables.signalDue(job.runAt);
    } else if (tables.orders.holdsBack(job)) {
      job.awaitsTurn = true;
    } else {
      tables.lanes.takeTurn(job, this::typeMoves);
      makeReady(job);
    }
  }

  /** Whether its type is not paused, and is handled if anyone serves its queue. */
  private boolean typeMoves(JobRow job) {
    return !tables.paused(Pauses.Scope.TYPE).holds(job.queue, job.type)
        && (tables.liveProcesses().anyMatch(process -> process.serves(job))
            || tables.liveProcesses().noneMatch(process -> process.serves(job.queue)));
  }

  private void makeReady(JobRow job) {
    job.blocked = false;
    tables.lanes.addReady(job);
    tables.signalReady(job);
  }

  private void unindex(JobRow job) {
    tables.lanes.remove(job);
    tables.lines.leave(job);
    job.awaitsTurn = false;
  }

  void block(JobRow job, String key) {
    tables.lanes.removeReady(job);
    tables.lines.block(job, key);
  }

  void start(JobRow job, ProcessRow process, long serial) {
    unindex(job);
    tables.lanes.keepTurn(job);
    job.owner = process.report.id();
    job.serial = serial;
    job.claim++;
    job.attempts++;
    job.claimedAt = tables.now;
    process.jobs.add(job);
    tables.tickets.giveUp(job, Limit.Kind.WAITING);
    for (StartLimits.Slot slot : job.limits.slots()) {
      tables.lines.take(job, slot, tables.now);
      if (slot.window() != null) {
        tables.signalDue(tables.lines.nextExpiry());
      }
    }
  }

  /** Ends a running job's claim without its owner. */
  void takeBack(JobRow job, Outcome.Kind kind, @Nullable String error) {
    Duration keep = keepFailed(job);
    Retention retention = keep == null ? null : Retention.keepFailures(keep);
    end(
        job,
        new Ending(job.id, job.claim, kind, true, Duration.ZERO, error, null, null, retention));
  }

  /** The workers' copy of the type decides, and failing that the enqueuer's. */
  private @Nullable Duration keepFailed(JobRow job) {
    Duration declared = tables.declaredRetention(job);
    return declared != null ? declared : Meta.parse(job.meta).keepFailed();
  }

  /** Ends a running job's claim, and returns what the ending became. */
  Outcome.Kind end(JobRow job, Ending ending) {
    Actions.Action request = job.endRequest;
    Outcome.Kind kind = ending.kind();
    String error = ending.error();
    if (request == Actions.Action.DELETE || (request != null && kind != Outcome.Kind.SUCCEEDED)) {
      boolean discard = request == Actions.Action.DISCARD;
      kind = discard ? Outcome.Kind.DISCARDED : Outcome.Kind.CANCELLED;
      error = discard ? Actions.DISCARDED : Actions.CANCELLED;
    }
    disown(job);
    job.deleted = request == Actions.Action.DELETE;
    boolean attempted =
        ending.attempted()
            && ending.kind() != Outcome.Kind.SNOOZED
            && ending.kind() != Outcome.Kind.RELEASED;
    if (attempted) {
      recordAttempt(job, kind, error);
    } else {
      job.attempts--;
    }
    if (kind == Outcome.Kind.SNOOZED || (attempted && kind == Outcome.Kind.FAILED)) {
      job.crashes = 0;
    }
    job.meta = ending.meta() == null ? job.meta : ending.meta();
    Retention own = ending.retention();
    switch (kind) {
      case SUCCEEDED -> {
        job.result = ending.result();
        finish(job, JobState.SUCCEEDED, null, own == null ? null : own.succeeded());
      }
      case DISCARDED -> finish(job, JobState.DISCARDED, error, own == null ? null : own.failed());
      case CANCELLED -> finish(job, JobState.CANCELLED, error, own == null ? null : own.failed());
      case FAILED, SNOOZED -> move(job, () -> postpone(job, ending));
      case INTERRUPTED, RELEASED -> index(job);
    }
    if (attempted || kind == Outcome.Kind.SNOOZED) {
      tables.performed.add(new MemoryStorage.Performance(tables.read(job), kind));
    }
    if (request == Actions.Action.DELETE) {
      delete(job);
    }
    return kind;
  }

  private void postpone(JobRow job, Ending ending) {
    if (ending.awaited().isEmpty()) {
      job.setTime(tables.now + Micros.of(ending.delay()));
    } else {
      suspensions.suspend(job, ending.awaited());
    }
  }

  private void disown(JobRow job) {
    if (job.journal != null) {
      job.journal.awaited = List.of();
    }
    Objects.requireNonNull(tables.processes.get(job.owner)).jobs.remove(job);
    job.owner = 0;
    job.endRequest = null;
    tables.lines.free(job);
  }

  private void recordAttempt(JobRow job, Outcome.Kind kind, @Nullable String error) {
    job.history.add(
        new Readings.Attempt(
            job.id,
            job.attempts,
            kind,
            Micros.instant(job.claimedAt),
            Micros.instant(tables.now),
            Optional.ofNullable(error)));
    job.error = error;
  }

  /** Gives up a job that no process owns. */
  void finish(JobRow job, JobState state, String error) {
    finish(job, state, error, keepFailed(job));
  }

  private void finish(JobRow job, JobState state, @Nullable String error, @Nullable Duration keep) {
    unindex(job);
    job.keep = keep == null && state != JobState.SUCCEEDED ? tables.declaredRetention(job) : keep;
    job.finalState = state;
    job.finishedAt = tables.now;
    job.error = error;
    job.paused = false;
    job.awaitsSteps = false;
    tables.orders.leave(job);
    tables.tickets.giveUp(job, Limit.Kind.WAITING, Limit.Kind.UNFINISHED);
    if (job.watched) {
      tables.signal(new Signal.JobFinished(job.id));
    }
    job.awaitsChild = false;
    suspensions.finished(job);
    count(job, state, 1);
  }

  /** Has a running job count as cancelled in its batch from now on. */
  void leaveBatch(JobRow job) {
    count(job, JobState.CANCELLED, 1);
    if (job.batch != null) {
      job.batch.steps.remove(job.step);
    }
    job.batch = null;
    job.event = null;
    job.step = null;
    job.dependsOn = List.of();
  }

  /** Removes a job that no process owns. */
  void delete(JobRow job) {
    job.deleted = true;
    tables.tickets.forget(job);
    if (!job.isFinished()) {
      finish(job, JobState.CANCELLED, Actions.CANCELLED);
    }
    tables.jobs.remove(job.id);
  }

  /** Gives a failed job a fresh start, with the steps that were cancelled on its account. */
  void revive(JobRow first) {
    Queue<JobRow> jobs = new ArrayDeque<>(List.of(first));
    while (!jobs.isEmpty()) {
      JobRow job = jobs.remove();
      if (!job.isFinished()) {
        continue;
      }
      jobs.addAll(suspensions.revived(job));
      count(job, Objects.requireNonNull(job.finalState), -1);
      job.startAfresh(tables.now);
      admit(job);
      for (JobRow child : job.children()) {
        if (child.cancelledByStep && child.lockedBy == null && tables.jobs.containsKey(child.id)) {
          child.cancelledByStep = false;
          jobs.add(child);
        }
      }
    }
  }

  private void count(JobRow job, JobState finalState, int change) {
    BatchRow batch = job.countedIn();
    if (batch != null) {
      batch.count(finalState, change);
      tables.changedBatches.add(batch);
      stepsToReview.addAll(job.children());
    }
  }

  /** Does all that the operation in hand has made due. */
  void settle() {
    suspensions.cancelOrphans();
    while (!stepsToReview.isEmpty()) {
      reviewSteps();
      suspensions.cancelOrphans();
    }
    tables.changedBatches.forEach(this::fireCallbacks);
    tables.changedBatches.clear();
    wake();
  }

  /** One wave. A step is cancelled for a parent that had failed before the wave began. */
  private void reviewSteps() {
    Map<JobRow, String> doomed = new LinkedHashMap<>();
    for (JobRow job : stepsToReview) {
      if (job.insertedBy != null || !job.isWaiting() || !(job.awaitsSteps || job.paused)) {
        continue;
      }
      Optional<String> failed = job.failedParent();
      if (failed.isPresent()) {
        doomed.put(job, failed.get());
      } else if (!job.paused && !job.hasLiveParent()) {
        job.awaitsSteps = false;
        move(job, () -> job.setTime(Math.max(job.runAt, tables.now)));
      }
    }
    stepsToReview.clear();
    doomed.forEach(
        (job, parent) -> {
          finish(
              job,
              JobState.CANCELLED,
              "Step \"" + parent + "\", which it depends on, did not succeed");
          job.cancelledByStep = true;
        });
  }

  private void fireCallbacks(BatchRow batch) {
    batch.changedAt = tables.now;
    if (batch.hasPending()) {
      batch.finishedAt = Micros.NEVER;
    }
    if (!batch.isSealed() || batch.writers > 0) {
      return;
    }
    if (!batch.hasPending() && batch.finishedAt == Micros.NEVER) {
      batch.finishedAt = tables.now;
      tables.signal(new Signal.BatchFinished(batch.id));
    }
    batch.callbacks.forEach(
        (event, callback) -> {
          if (batch.isDue(event) && batch.armed.remove(event)) {
            JobRow job = create(callback);
            job.batch = batch;
            job.event = event;
            admit(job);
          }
        });
  }

  /** Wakes the blocked jobs that the changed keys have room for, and returns whether any woke. */
  boolean wake() {
    tables.orders.advance(
        displaced -> move(displaced, () -> displaced.unranked = true),
        head -> move(head, () -> {}));
    boolean woke = false;
    for (String key : tables.lines.changed) {
      for (JobRow job : tables.frontOf(key)) {
        if (job.blocked) {
          makeReady(job);
          woke = true;
        }
      }
      Lines.Line line = tables.lines.of(key);
      if (line.jobs.isEmpty() && line.slots.isEmpty()) {
        tables.lines.byKey.remove(key);
      }
    }
    tables.lines.changed.clear();
    return woke;
  }

  /** Wakes the jobs that were parked under another declaration, so that a claim rekeys them. */
  void wakeOutdated(Map<String, Integer> versions) {
    for (Lines.Line line : List.copyOf(tables.lines.byKey.values())) {
      for (JobRow job : List.copyOf(line.jobs)) {
        if (job.blocked
            && versions.getOrDefault(job.type, job.limits.version()) != job.limits.version()) {
          makeReady(job);
        }
      }
    }
  }
}
