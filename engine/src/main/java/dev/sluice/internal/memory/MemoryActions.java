package dev.sluice.internal.memory;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.Signal;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Changes jobs on request. */
record MemoryActions(Operations operations, Tables tables, Transitions transitions)
    implements Actions {
  @Override
  public Mono<Long> apply(Action action, JobFilter filter, String prefix, @Nullable Instant time) {
    return operations.join(
        transaction -> {
          List<JobRow> jobs =
              MatchingJobs.of(tables, filter, transaction)
                  .filter(job -> job.lockedBy == null || job.lockedBy.equals(transaction))
                  .filter(job -> job.queue.startsWith(prefix) && takes(job, action))
                  .toList();
          jobs.stream().filter(job -> !job.isRunning()).forEach(job -> lock(job, transaction));
          transaction.onCommit(
              () -> {
                if (action == Action.ERASE) {
                  new Erasure(tables, transitions).erase(jobs);
                  return;
                }
                for (int i = jobs.size() - 1; i >= 0; i--) {
                  // It may have moved on while a caller's transaction was open.
                  JobRow job = jobs.get(i);
                  if (tables.jobs.containsKey(job.id) && takes(job, action)) {
                    change(job, action, time == null ? tables.now : Micros.of(time));
                  }
                }
              });
          return (long) jobs.size();
        });
  }

  private void lock(JobRow job, Transaction transaction) {
    job.lockedBy = transaction;
    transaction.onEnd(() -> job.lockedBy = null);
    // Claims have stepped over it.
    transaction.onRollback(() -> tables.signal(new Signal.Rescan()));
  }

  private boolean takes(JobRow job, Action action) {
    boolean scheduled = tables.stateOf(job) == JobState.SCHEDULED;
    return job.completedBy == null
        && switch (action) {
          case RETRY ->
              job.isFinished()
                  ? job.finalState != JobState.SUCCEEDED
                  : scheduled && job.attempts > 0;
          case RUN_NOW -> scheduled;
          case RESCHEDULE -> job.isWaiting();
          case PAUSE -> job.isWaiting() && !job.paused;
          case RESUME -> job.paused;
          case DISCARD, CANCEL -> !job.isFinished();
          case DELETE, ERASE -> true;
        };
  }

  private void change(JobRow job, Action action, long time) {
    if (job.isRunning()) {
      job.endRequest = job.endRequest == Action.DELETE ? Action.DELETE : action;
      tables.signal(new Signal.Stop(job.id));
      return;
    }
    switch (action) {
      case RETRY, RUN_NOW, RESCHEDULE -> {
        if (job.isFinished()) {
          transitions.revive(job);
        } else {
          transitions.rearrange(job, () -> job.setTime(time));
        }
      }
      case PAUSE, RESUME -> transitions.rearrange(job, () -> job.paused = action == Action.PAUSE);
      case DISCARD -> transitions.finish(job, JobState.DISCARDED, DISCARDED);
      case CANCEL -> transitions.finish(job, JobState.CANCELLED, CANCELLED);
      case DELETE, ERASE -> transitions.delete(job);
    }
  }
}
