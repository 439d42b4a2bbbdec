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

  /** The due jobs that have a tenant, by lane alone and by lane and tenant. */
  private final Map<Turns, TreeSet<JobRow>> fair = new HashMap<>();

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

  /** Puts a job that has become due a second behind its tenant's last, or else at the front. */
  void takeTurn(JobRow job) {
    if (job.tenant == null) {
      return;
    }
    if (job.unranked) {
      TreeSet<JobRow> all = fair.get(new Turns(Name.of(job), null));
      TreeSet<JobRow> own = fair.get(new Turns(Name.of(job), job.tenant));
      long front = all == null ? job.runAt : all.first().rank;
      job.rank = own == null ? front : Math.max(front, own.last().rank + Micros.SECOND);
      job.unranked = false;
    }
    for (Turns turns : Turns.of(job)) {
      fair.computeIfAbsent(turns, unused -> new TreeSet<>(JobRow.IN_LINE)).add(job);
    }
  }

  void remove(JobRow job) {
    scheduled.remove(job);
    removeReady(job);
    for (Turns turns : Turns.of(job)) {
      TreeSet<JobRow> jobs = fair.get(turns);
      if (jobs != null && jobs.remove(job) && jobs.isEmpty()) {
        fair.remove(turns);
      }
    }
  }

  record Name(String queue, int priority) {
    static Name of(JobRow job) {
      return new Name(job.queue, job.priority);
    }
  }

  private record Turns(Name lane, @Nullable String tenant) {
    static List<Turns> of(JobRow job) {
      return job.tenant == null
          ? List.of()
          : List.of(new Turns(Name.of(job), null), new Turns(Name.of(job), job.tenant));
    }
  }
}
