package dev.sluice.internal.memory;

import dev.sluice.JobState;
import dev.sluice.Pauses;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.StartLimits;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One claim in progress. */
final class Claiming {
  private static final int MAX_STALE = 1000;

  private final Tables tables;
  private final Transitions transitions;
  private final ProcessRow process;
  private final Claims.Request request;
  private final Set<Long> unwritten;
  private final int max;
  private final List<ClaimedJob> taken = new ArrayList<>();
  private final List<Claims.Stale> stale = new ArrayList<>();
  private final List<JobRef> blocked = new ArrayList<>();
  private final Set<String> unhandled = new HashSet<>();

  Claiming(
      Tables tables,
      Transitions transitions,
      ProcessRow process,
      Claims.Request request,
      Set<Long> unwritten) {
    this.tables = tables;
    this.transitions = transitions;
    this.process = process;
    this.request = request;
    this.unwritten = unwritten;
    max = Math.max(0, request.max() - unwritten.size());
  }

  Claims.Claimed fromLanes() {
    List<Lane> open = new ArrayList<>();
    List<List<Lane>> tiers = request.tiers().lanes();
    for (int tier = 0; tier < tiers.size(); tier++) {
      Lane cut = tier == tiers.size() - 1 ? request.tiers().cut() : null;
      List<Lane> cursors = new ArrayList<>(tiers.get(tier));
      JobRow job = advance(cursors);
      if (job != null && stale.isEmpty() && (cut == null || job.position().isBefore(cut))) {
        shareWith(job);
      }
      while (job != null
          && (cut == null || job.position().isBefore(cut))
          && taken.size() < max
          && stale.isEmpty()) {
        if (isStale(job)) {
          noteStale(
              cursors.stream()
                  .flatMap(cursor -> tables.lanes.from(cursor).stream())
                  .filter(ahead -> !ahead.isSuspect() && !tables.isPaused(ahead))
                  .sorted(JobRow.IN_LINE)
                  .toList());
        } else {
          examine(job);
          job = advance(cursors);
        }
      }
      open.addAll(cursors);
    }
    return result(open);
  }

  /**
   * Fair jobs and the others share a lane, so half of the room goes to the kind that is not at its
   * front. An odd job goes to each kind in turn.
   */
  private void shareWith(JobRow front) {
    long share = (max - taken.size() + request.serial() % 65536 * 40503 / 32768 % 2) / 2;
    List<JobRow> others =
        tables.lanes.ofKind(front.tenant == null, front.position()).stream()
            .filter(job -> job.isWaiting() && !job.blocked)
            .filter(job -> request.types().containsKey(job.type) && mayStart(job) && !isStale(job))
            .limit(share)
            .toList();
    others.forEach(this::examine);
  }

  private boolean mayStart(JobRow job) {
    return !job.isSuspect() && !tables.isPaused(job) && job.lockedBy == null;
  }

  Claims.Claimed oneOf(List<JobRow> suspects) {
    for (JobRow job : suspects) {
      if (!taken.isEmpty() || !stale.isEmpty()) {
        break;
      } else if (isStale(job)) {
        noteStale(List.of(job));
      } else if (request.types().containsKey(job.type)) {
        examine(job);
      }
    }
    return result(List.of());
  }

  /** Moves each cursor to its next candidate, drops those that have none, and returns the first. */
  private @Nullable JobRow advance(List<Lane> cursors) {
    List<JobRow> heads = new ArrayList<>();
    List<Lane> moved = new ArrayList<>();
    for (Lane cursor : cursors) {
      for (JobRow job : tables.lanes.from(cursor)) {
        if (!cursor.reaches(job.position())) {
          break;
        } else if (!request.types().containsKey(job.type)) {
          unhandled.add(job.type);
        } else if (mayStart(job)) {
          heads.add(job);
          moved.add(cursor.startingAt(job.rank, job.id));
          break;
        }
      }
    }
    cursors.clear();
    cursors.addAll(moved);
    return heads.stream().min(JobRow.IN_LINE).orElse(null);
  }

  private boolean isStale(JobRow job) {
    Integer version = request.types().get(job.type);
    return version != null && version != job.limits.version();
  }

  private void noteStale(Collection<JobRow> jobs) {
    for (JobRow job : jobs) {
      if (stale.size() == MAX_STALE) {
        return;
      } else if (isStale(job)) {
        stale.add(new Claims.Stale(job.id, job.type, job.args));
      }
    }
  }

  private void examine(JobRow job) {
    Pauses.Fuse fuse = tables.fuses.in(job.queue, job.type).orElse(null);
    if (tables.lines.shortenWindows(job)) {
      tables.signalDue(tables.lines.nextExpiry());
    }
    Optional<String> obstacle = obstacleOf(job);
    if (fuse != null) {
      transitions.finish(job, JobState.DISCARDED, "Its type's fuse is set: " + fuse.reason());
    } else if (obstacle.isPresent()) {
      transitions.block(job, obstacle.get());
      blocked.add(job.ref());
    } else {
      transitions.start(job, process, request.serial());
      taken.add(claimed(job));
    }
  }

  /**
   * The first key that has no room for the job. Earlier jobs at the front of a line count as if
   * they held slots: of that key, and failing that of any other that the two share.
   */
  private Optional<String> obstacleOf(JobRow job) {
    List<String> keys = job.limits.slots().stream().map(StartLimits.Slot::key).sorted().toList();
    List<JobRow> ahead =
        keys.stream()
            .flatMap(key -> tables.frontOf(key).stream())
            .filter(other -> JobRow.IN_LINE.compare(other, job) < 0 && tables.holdsItsPlace(other))
            .toList();
    String shared = null;
    for (String key : keys) {
      int room = tables.lines.of(key).roomFor(job, key);
      if (ahead.stream().filter(other -> key.equals(other.blockedOn)).count() >= room) {
        return Optional.of(key);
      } else if (ahead.stream().filter(other -> other.needs(key)).count() >= room) {
        shared = key;
      }
    }
    return Optional.ofNullable(shared);
  }

  private ClaimedJob claimed(JobRow job) {
    return new ClaimedJob(
        job.id,
        job.claim,
        job.attempts,
        job.attemptBase,
        job.type,
        job.queue,
        job.priority,
        job.args,
        job.enqueuedAt,
        tables.now - job.runAt,
        job.labels,
        job.meta,
        job.checkpoint,
        job.wasInterrupted(),
        !job.limits.slots().isEmpty(),
        job.batch == null ? 0 : job.batch.id,
        job.event);
  }

  private Claims.Claimed result(List<Lane> open) {
    // A transaction here signals the jobs that it had locked, so none is reported as skipped.
    return new Claims.Claimed(true, taken, open, List.of(), stale, blocked, unhandled, unwritten);
  }
}
