package dev.sluice.internal.memory;

import dev.sluice.AttemptInfo;
import dev.sluice.JobBatch;
import dev.sluice.JobState;
import dev.sluice.Outcome;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import dev.sluice.internal.store.StoredJob;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One stored job. Its lane, tenant, rank and time change only while it stands in no index. */
final class JobRow {
  static final Comparator<JobRow> IN_LINE =
      Comparator.<JobRow>comparingInt(job -> job.priority)
          .thenComparingLong(job -> job.rank)
          .thenComparingLong(job -> job.id);

  final long id;
  final long enqueuedAt;

  String type;
  String queue;
  int priority;
  List<String> labels;
  @Nullable String tenant;
  List<NewJob.Ticket> tickets;
  String args;
  @Nullable String meta;
  StartLimits limits;
  long runAt;
  long rank;

  /** Whether fairness has yet to rank it for its present time. */
  boolean unranked = true;

  boolean paused;

  /** The key in whose line it stands. Once it has been woken there it is no longer blocked. */
  @Nullable String blockedOn;

  boolean blocked;

  /** Where it stands, or stood, in the order of a key. */
  Orders.@Nullable Place place;

  /** Whether it is due, and waits to become the head of that key. */
  boolean awaitsTurn;

  @Nullable Transaction insertedBy;
  @Nullable Transaction completedBy;

  /**
   * The open transaction that has an action for it. No claim, clean-up or other action takes it.
   */
  @Nullable Transaction lockedBy;

  @Nullable String cron;

  @Nullable BatchRow batch;
  JobBatch.@Nullable Event event;
  @Nullable String step;
  List<String> dependsOn = List.of();
  boolean regardless;
  boolean awaitsSteps;
  boolean cancelledByStep;

  /** The process that runs it, or 0. */
  long owner;

  long serial;
  int claim;
  long claimedAt;
  int attempts;
  int attemptBase;
  int crashes;
  Actions.@Nullable Action endRequest;
  final List<AttemptInfo> history = new ArrayList<>();

  /** What owners wrote, by claim number, to answer a write that is repeated. */
  final Map<Integer, Outcome.Kind> written = new HashMap<>();

  @Nullable JobState finalState;
  long finishedAt;

  /** How long it is kept once finished, if its type decides that. */
  @Nullable Duration keep;

  @Nullable String error;
  @Nullable String result;
  @Nullable String checkpoint;
  StoredJob.@Nullable Progress progress;
  boolean watched;
  boolean deleted;
  @Nullable JournalRows journal;

  /** Whether it is suspended with no deadline. */
  boolean awaitsChild;

  JobRow(long id, NewJob job, long now) {
    this.id = id;
    type = job.type();
    queue = job.queue();
    priority = job.priority();
    labels = job.labels();
    tenant = job.tenant();
    tickets = job.tickets();
    enqueuedAt = now;
    args = job.args();
    meta = job.meta();
    limits = job.limits();
    paused = job.paused();
    runAt = timeOf(job, now);
    rank = runAt;
  }

  static long timeOf(NewJob job, long now) {
    Instant time = job.runAt();
    return time == null ? now + Micros.of(job.delay()) : Micros.of(time);
  }

  void setTime(long time) {
    runAt = time;
    rank = time;
    unranked = true;
  }

  /** Keeps what its attempts left, and nothing of how it was given up. A worker gives it limits. */
  void startAfresh(long now) {
    finalState = null;
    cancelledByStep = false;
    attemptBase = attempts;
    crashes = 0;
    error = history.isEmpty() ? null : history.get(history.size() - 1).error().orElse(null);
    progress = null;
    limits = StartLimits.NONE;
    setTime(now);
  }

  List<JobRow> children() {
    return batch == null ? List.of() : batch.dependants.getOrDefault(step, List.of());
  }

  JournalRows journal() {
    if (journal == null) {
      journal = new JournalRows();
    }
    return journal;
  }

  /** Whether it is suspended and not yet on its way back. */
  boolean isSuspended(long now) {
    return journal != null
        && !journal.awaited.isEmpty()
        && isWaiting()
        && (awaitsChild || paused || runAt > now);
  }

  /** Whether its handler's open transaction has completed it or written an entry. */
  boolean isInTransaction() {
    return completedBy != null || (journal != null && !journal.uncommitted.isEmpty());
  }

  boolean hasLiveParent() {
    return dependsOn.stream().map(this::parent).anyMatch(job -> job != null && !job.isFinished());
  }

  /** The first by name of the parents whose failure cancels it. */
  Optional<String> failedParent() {
    return regardless
        ? Optional.empty()
        : dependsOn.stream().filter(name -> hasFailed(parent(name))).min(Comparator.naturalOrder());
  }

  /** The job of this step in its batch, or null if a limit refused it. */
  @Nullable JobRow parent(String name) {
    return batch == null ? null : batch.steps.get(name);
  }

  private static boolean hasFailed(@Nullable JobRow job) {
    return job == null || job.hasFailed();
  }

  boolean hasFailed() {
    return isFinished() && finalState != JobState.SUCCEEDED;
  }

  boolean isFinished() {
    return finalState != null;
  }

  boolean isRunning() {
    return owner != 0;
  }

  boolean isWaiting() {
    return !isFinished() && !isRunning();
  }

  boolean isOwned(long owner, int claim) {
    return isRunning() && this.owner == owner && this.claim == claim;
  }

  boolean needs(String key) {
    return limits.slots().stream().anyMatch(slot -> slot.key().equals(key));
  }

  boolean isSuspect() {
    return crashes >= Claims.SUSPECT_CRASHES;
  }

  boolean isVisibleTo(@Nullable Transaction reader) {
    return insertedBy == null || insertedBy.equals(reader);
  }

  boolean wasInterrupted() {
    return !history.isEmpty()
        && history.get(history.size() - 1).outcome() == Outcome.Kind.INTERRUPTED;
  }

  boolean isMarkedHidden() {
    return meta != null && meta.contains("\"hide\"") && Meta.parse(meta).hidden();
  }

  /** The batch that counts it, which a callback has not. */
  @Nullable BatchRow countedIn() {
    return event == null ? batch : null;
  }

  Lane position() {
    return new Lane(queue, priority, rank, id);
  }

  JobRef ref() {
    return new JobRef(id, type, queue);
  }
}
