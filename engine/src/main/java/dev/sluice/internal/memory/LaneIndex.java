package dev.sluice.internal.memory;

import dev.sluice.internal.store.Lane;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The indexes of waiting jobs: those whose time has not come, and those that may be claimed. */
final class LaneIndex {
  private static final Comparator<Lane> BY_RANK =
      Comparator.comparingLong(Lane::rank).thenComparingLong(Lane::id);

  final TreeSet<JobRow> scheduled =
      new TreeSet<>(
          Comparator.<JobRow>comparingLong(job -> job.runAt).thenComparingLong(job -> job.id));

  final Map<Name, NavigableMap<Lane, JobRow>> ready =
      new TreeMap<>(Comparator.comparing(Name::queue).thenComparingInt(Name::priority));

  /** Each lane's due and running jobs: the fair ones, those of each tenant, and the others. */
  private final Map<Turns, NavigableMap<Lane, JobRow>> turns = new HashMap<>();

  void addReady(JobRow job) {
    ready.computeIfAbsent(Name.of(job), name -> new TreeMap<>(BY_RANK)).put(job.position(), job);
  }

  void removeReady(JobRow job) {
    NavigableMap<Lane, JobRow> lane = ready.get(Name.of(job));
    if (lane != null && lane.remove(job.position()) != null && lane.isEmpty()) {
      ready.remove(Name.of(job));
    }
  }

  /** The ready jobs at and after this position. */
  Collection<JobRow> from(Lane position) {
    NavigableMap<Lane, JobRow> lane = ready.get(new Name(position.queue(), position.priority()));
    return lane == null ? List.of() : lane.tailMap(position, true).values();
  }

  /** The due and running jobs of a lane that are fair, or that are not, after this position. */
  Collection<JobRow> ofKind(boolean fair, Lane position) {
    Name lane = new Name(position.queue(), position.priority());
    return jobsOf(new Turns(lane, fair, null)).tailMap(position, false).values();
  }

  /**
   * Puts a fair job that has become due in the round after its tenant's last, but in none before
   * the current one, or else opens a round. A round is a rank.
   *
   * @param moves whether a job of another type counts for the current round
   */
  void takeTurn(JobRow job, Predicate<JobRow> moves) {
    if (job.tenant != null && job.unranked) {
      NavigableMap<Lane, JobRow> fair = jobsOf(new Turns(Name.of(job), true, null));
      NavigableMap<Lane, JobRow> own = jobsOf(new Turns(Name.of(job), true, job.tenant));
      long afterOwn = own.isEmpty() ? Long.MIN_VALUE : own.lastKey().rank() + 1;
      long opened = fair.isEmpty() ? job.rank : Math.max(job.rank, fair.lastKey().rank() + 1);
      job.rank =
          fair.values().stream()
              .filter(
                  other -> other.isWaiting() && (other.type.equals(job.type) || moves.test(other)))
              .findFirst()
              .map(
                  current -> new Lane(job.queue, job.priority, Math.max(current.rank, afterOwn), 0))
              .map(fair::ceilingKey)
              .map(Lane::rank)
              .orElse(opened);
      job.unranked = false;
    }
    keepTurn(job);
  }

  void keepTurn(JobRow job) {
    for (Turns key : Turns.of(job)) {
      turns.computeIfAbsent(key, unused -> new TreeMap<>(BY_RANK)).put(job.position(), job);
    }
  }

  void remove(JobRow job) {
    scheduled.remove(job);
    removeReady(job);
    for (Turns key : Turns.of(job)) {
      NavigableMap<Lane, JobRow> jobs = jobsOf(key);
      if (jobs.remove(job.position()) != null && jobs.isEmpty()) {
        turns.remove(key);
      }
    }
  }

  private NavigableMap<Lane, JobRow> jobsOf(Turns key) {
    return turns.getOrDefault(key, new TreeMap<>(BY_RANK));
  }

  record Name(String queue, int priority) {
    static Name of(JobRow job) {
      return new Name(job.queue, job.priority);
    }
  }

  private record Turns(Name lane, boolean fair, @Nullable String tenant) {
    static List<Turns> of(JobRow job) {
      Turns kind = new Turns(Name.of(job), job.tenant != null, null);
      return job.tenant == null
          ? List.of(kind)
          : List.of(kind, new Turns(kind.lane, true, job.tenant));
    }
  }
}
