package dev.sluice.internal.memory;

import dev.sluice.JobBatch;
import dev.sluice.Limit;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.StoredEntry;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.regex.Pattern;

/** Deletes jobs with every copy of their data, and fires no callback. */
record Erasure(Tables tables, Transitions transitions) {
  private static final Pattern OF_ARGUMENTS = Pattern.compile("(?:\\\\.|[^\\\\/])*+/.*");
  private static final String DELETED = "deleted";

  void erase(List<JobRow> jobs) {
    Map<BatchRow, List<JobBatch.Event>> dueBefore = new HashMap<>();
    for (JobRow job : jobs) {
      if (job.batch != null) {
        dueBefore.computeIfAbsent(job.batch, Erasure::due);
        if (job.event != null) {
          job.batch.callbacks.remove(job.event);
        }
      }
    }
    for (JobRow job : jobs) {
      if (job.isRunning()) {
        blank(job);
      } else {
        transitions.delete(job);
      }
      eraseFromParents(job);
    }
    dueBefore.forEach(this::eraseFromBatch);

    // A window stays whole while it counts another job, or the limit could be exceeded.
    BiPredicate<String, List<Long>> isTheirs =
        (key, holders) ->
            OF_ARGUMENTS.matcher(Prefixes.bare(key)).matches()
                && jobs.stream().anyMatch(job -> holders.contains(job.id))
                && holders.stream().allMatch(this::isGone);
    tables.lines.forgetWindows(isTheirs);
    tables.tickets.forgetWindows(isTheirs);
  }

  private boolean isGone(long id) {
    JobRow job = tables.jobs.get(id);
    return job == null || job.endRequest == Actions.Action.DELETE;
  }

  /** It keeps its limits and its place until its owner has stopped it. */
  private void blank(JobRow job) {
    job.endRequest = Actions.Action.DELETE;
    tables.signal(new Signal.Stop(job.id));
    transitions.leaveBatch(job);
    tables.tickets.forget(job);
    tables.tickets.giveUp(job, Limit.Kind.UNFINISHED);
    job.args = "{}";
    job.labels = List.of();
    job.meta = null;
    job.error = null;
    job.checkpoint = null;
    job.progress = null;
    job.history.clear();
    if (job.journal != null) {
      transitions.suspensions.abandonChildren(job);
      job.journal.clear();
      job.journal.signals.clear();
    }
  }

  private static void eraseFromParents(JobRow job) {
    if (job.journal == null) {
      return;
    }
    JournalRows.Answer outcome = job.journal.outcome;
    if (outcome != null && (outcome.value() != null || outcome.error() != null)) {
      job.journal.outcome = new JournalRows.Answer(outcome.at(), null, DELETED);
    }
    for (JobRow parent : job.journal.parents) {
      JournalRows journal = parent.journal();
      for (StoredEntry entry : List.copyOf(journal.entries.values())) {
        if (job.equals(journal.children.get(entry.name()))
            && (entry.valueJson().isPresent() || entry.error().isPresent())) {
          long at = Micros.of(entry.endedAt().orElseThrow());
          journal.rewrite(
              entry, entry.until(), entry.turn(), new JournalRows.Answer(at, null, DELETED));
        }
      }
    }
  }

  private void eraseFromBatch(BatchRow batch, List<JobBatch.Event> dueBefore) {
    List<JobRow> left = tables.jobs.values().stream().filter(job -> job.batch == batch).toList();
    if (left.stream().anyMatch(job -> job.event == null)) {
      due(batch).stream().filter(event -> !dueBefore.contains(event)).forEach(batch.armed::remove);
      return;
    }
    batch.description = "";
    batch.properties = "{}";
    batch.callbacks.clear();
    batch.steps.clear();
    batch.stepNames.clear();
    batch.dependants.clear();
    if (!left.isEmpty()) {
      erase(left);
    }
  }

  private static List<JobBatch.Event> due(BatchRow batch) {
    return batch.armed.stream().filter(event -> batch.isSealed() && batch.isDue(event)).toList();
  }
}
