package dev.sluice.internal.memory;

import dev.sluice.JobState;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.Signal;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.Queue;

/** Suspends and resumes durable jobs, and passes endings between parents and children. */
final class Suspensions {
  private final Tables tables;
  private final Transitions transitions;
  private final Queue<JobRow> orphans = new ArrayDeque<>();

  Suspensions(Tables tables, Transitions transitions) {
    this.tables = tables;
    this.transitions = transitions;
  }

  /** Gives a job that has left its owner, and stands in no index, the time at which it goes on. */
  void suspend(JobRow job, List<String> awaited) {
    job.journal().awaited = awaited;
    long time = job.journal().resumeTime(job.claimedAt, tables.now);
    job.awaitsChild = time == Micros.NEVER;
    if (!job.awaitsChild) {
      job.setTime(time);
    }
  }

  void resumeIfAnswered(JobRow job) {
    if (job.isSuspended(tables.now) && job.journal().isAnswered()) {
      resume(job);
    }
  }

  void resume(JobRow job) {
    transitions.move(
        job,
        () -> {
          job.journal().awaited = List.of();
          job.awaitsChild = false;
          job.setTime(tables.now);
        });
  }

  /** Tells its parents, and gives up the children of one that was cancelled. */
  void finished(JobRow job) {
    JournalRows journal = job.journal;
    if (journal == null) {
      return;
    }
    JobState state = Objects.requireNonNull(job.finalState);
    String error =
        state.text() + (job.error == null ? "" : ": " + job.error.lines().findFirst().orElse(""));
    journal.awaited = List.of();
    journal.outcome =
        new JournalRows.Answer(
            tables.now,
            job.deleted ? null : job.result,
            job.deleted ? "deleted" : state == JobState.SUCCEEDED ? null : error);
    journal.parents.forEach(this::resumeIfAnswered);
    if (state == JobState.CANCELLED) {
      orphans.addAll(awaitedChildren(journal));
    }
  }

  /** Gives up the children of a running job that is being erased. */
  void abandonChildren(JobRow job) {
    for (JobRow child : awaitedChildren(job.journal())) {
      child.journal().parents.remove(job);
      orphans.add(child);
    }
  }

  /** Cancels the children that no live job waits for, and theirs in turn. */
  void cancelOrphans() {
    for (JobRow job = orphans.poll(); job != null; job = orphans.poll()) {
      if (job.isFinished()
          || job.endRequest != null
          || !job.journal().parents.stream().allMatch(JobRow::isFinished)) {
        continue;
      }
      if (job.isRunning()) {
        job.endRequest = Actions.Action.CANCEL;
        tables.signal(new Signal.Stop(job.id));
      } else {
        transitions.finish(job, JobState.CANCELLED, "Its parent was cancelled");
      }
    }
  }

  /** Follows a retry by hand, and returns the cancelled children to bring back too. */
  List<JobRow> revived(JobRow job) {
    JournalRows journal = job.journal;
    if (journal == null) {
      return List.of();
    }
    List<JobRow> cancelled =
        awaitedChildren(journal).stream()
            .filter(child -> child.finalState == JobState.CANCELLED)
            .filter(child -> tables.jobs.containsKey(child.id))
            .toList();
    journal.outcome = null;
    journal.reopenCalls();
    return cancelled;
  }

  private static List<JobRow> awaitedChildren(JournalRows journal) {
    return journal.open().stream()
        .map(entry -> journal.children.get(entry.name()))
        .filter(Objects::nonNull)
        .toList();
  }
}
