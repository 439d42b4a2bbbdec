package dev.sluice.internal.memory;

import dev.sluice.JobState;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.StartLimits;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** Moves jobs from state to state, and works out what follows for limits, workflows and batches. */
final class Transitions {
  private final Tables tables;

  /** Steps to look at again. A queue, since a chain may be too long for the stack. */
  private final Queue<JobRow> stepsToReview = new ArrayDeque<>();

  Transitions(Tables tables) {
    this.tables = tables;
  }

  /** Stores a job that stands in no index yet. */
  JobRow create(NewJob job) {
    JobRow row = new JobRow(++tables.lastJobId, job, tables.now);
    tables.jobs.put(row.id, row);
    return row;
  }

  /** Lets a new or revived job begin to wait. */
  void admit(JobRow job) {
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

  private void index(JobRow job) {
    if (!job.isWaiting() || job.paused || job.awaitsSteps || job.insertedBy != null) {
      return;
    }
    if (job.runAt > tables.now) {
      tables.lanes.scheduled.add(job);
      tables.signalDue(job.runAt);
    } else {
      tables.lanes.takeTurn(job);
      makeReady(job);
    }
  }

  private void makeReady(JobRow job) {
    job.blockedOn = null;
    tables.lanes.addReady(job);
    tables.lines.join(job);
    tables.signalReady(job);
  }

  private void unindex(JobRow job) {
    tables.lanes.remove(job);
    tables.lines.leave(job);
  }

  void block(JobRow job, String key) {
    tables.lanes.removeReady(job);
    tables.lines.block(job, key);
  }

  void start(JobRow job, ProcessRow process, long serial) {
    unindex(job);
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
    job.error = error == null ? job.error : error;
    job.retention = ending.retention();
    switch (kind) {
      case SUCCEEDED -> {
        job.result = ending.result();
        finish(job, JobState.SUCCEEDED, null);
      }
      case DISCARDED -> finish(job, JobState.DISCARDED, job.error);
      case CANCELLED -> finish(job, JobState.CANCELLED, job.error);
      case FAILED, SNOOZED -> move(job, () -> job.setTime(tables.now + Micros.of(ending.delay())));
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

  private void disown(JobRow job) {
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
  }

  /** Finishes a job that no process owns. */
  void finish(JobRow job, JobState state, @Nullable String error) {
    unindex(job);
    job.finalState = state;
    job.finishedAt = tables.now;
    job.error = error;
    job.paused = false;
    job.awaitsSteps = false;
    tables.tickets.giveUp(job, Limit.Kind.WAITING, Limit.Kind.UNFINISHED);
    if (job.watched) {
      tables.signal(new Signal.JobFinished(job.id));
    }
    count(job, state, 1);
  }

  /** Removes a job that no process owns. */
  void delete(JobRow job) {
    if (!job.isFinished()) {
      finish(job, JobState.CANCELLED, Actions.CANCELLED);
    }
    job.cancelledByStep = false;
    tables.jobs.remove(job.id);
  }

  /** Gives a discarded or cancelled job a fresh start. */
  void revive(JobRow job) {
    count(job, Objects.requireNonNull(job.finalState), -1);
    job.finalState = null;
    job.cancelledByStep = false;
    job.attemptBase = job.attempts;
    job.crashes = 0;
    job.setTime(tables.now);
    admit(job);
  }

  private void count(JobRow job, JobState finalState, int change) {
    BatchRow batch = job.countedIn();
    if (batch != null) {
      batch.count(finalState, change);
      tables.changedBatches.add(batch);
      stepsToReview.addAll(batch.dependants.getOrDefault(job.step, List.of()));
    }
  }

  /** Does all that the operation in hand has made due. */
  void settle() {
    while (!stepsToReview.isEmpty()) {
      review(stepsToReview.remove());
    }
    tables.changedBatches.forEach(this::fireCallbacks);
    tables.changedBatches.clear();
    wake();
  }

  private void review(JobRow job) {
    if (job.batch == null || job.insertedBy != null || !(job.awaitsSteps || job.cancelledByStep)) {
      return;
    }
    boolean unfinished = false;
    String obstacle = null;
    for (String name : job.dependsOn) {
      JobRow parent = job.batch.steps.get(name);
      if (parent != null && parent.finalState == null) {
        unfinished = true;
      } else if (!job.regardless && (parent == null || parent.finalState != JobState.SUCCEEDED)) {
        obstacle = "Step \"" + name + "\", which it depends on, did not succeed";
      }
    }
    if (job.cancelledByStep) {
      if (obstacle == null) {
        revive(job);
      }
    } else if (obstacle != null) {
      finish(job, JobState.CANCELLED, obstacle);
      job.cancelledByStep = true;
    } else if (!unfinished) {
      job.awaitsSteps = false;
      move(job, () -> job.setTime(Math.max(job.runAt, tables.now)));
    }
  }

  private void fireCallbacks(BatchRow batch) {
    if (!batch.isSealed() || batch.writers > 0) {
      return;
    }
    if (batch.hasPending()) {
      batch.finishedAt = Micros.NEVER;
    } else if (batch.finishedAt == Micros.NEVER) {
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

  /**
   * Wakes the first job of each changed key that has room. When that one starts, blocks elsewhere
   * or goes, the key changes again, and so the wake passes on. Returns whether any job woke.
   */
  boolean wake() {
    boolean woke = false;
    for (String key : tables.lines.changed) {
      Lines.Line line = tables.lines.of(key);
      for (JobRow job : line.jobs) {
        if (tables.isPaused(job)) {
          continue;
        }
        if (job.blockedOn != null && line.hasRoomFor(job, key)) {
          makeReady(job);
          woke = true;
        }
        if (job.blockedOn != null || tables.holdsItsPlace(job)) {
          break;
        }
      }
      if (line.jobs.isEmpty() && line.slots.isEmpty()) {
        tables.lines.byKey.remove(key);
      }
    }
    tables.lines.changed.clear();
    return woke;
  }
}
