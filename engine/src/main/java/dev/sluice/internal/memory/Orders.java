package dev.sluice.internal.memory;

import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The unfinished jobs of each ordered key, of which only the head may be ready. */
final class Orders {
  private final Map<String, Line> byKey = new HashMap<>();
  private final Set<String> changed = new LinkedHashSet<>();
  private long arrivals;

  /** A place behind every job that has been stored so far. */
  Place back(String key, long lastJobId) {
    return new Place(key, lastJobId, ++arrivals);
  }

  /** Puts the job in its place, if it has one. */
  void join(JobRow job) {
    if (job.place != null) {
      byKey.computeIfAbsent(job.place.key(), key -> new Line()).behind.add(job);
      review(job);
    }
  }

  /** The job still knows its place, for a retry by hand. */
  void leave(JobRow job) {
    Line line = lineOf(job);
    if (line != null) {
      line.behind.remove(job);
      line.head = job.equals(line.head) ? null : line.head;
      review(job);
    }
  }

  /** Has the head of the job's key looked at again. */
  void review(JobRow job) {
    if (job.place != null) {
      changed.add(job.place.key());
    }
  }

  boolean holdsBack(JobRow job) {
    Line line = lineOf(job);
    return line != null && !job.equals(line.head);
  }

  /** The head of the job's key, and then the other jobs in their order. */
  Stream<JobRow> line(JobRow job) {
    Line line = job.isFinished() ? null : lineOf(job);
    return line == null
        ? Stream.empty()
        : Stream.concat(Stream.ofNullable(line.head), line.behind.stream());
  }

  /**
   * Gives each changed key its head. A head gives way to an earlier job unless it has started, and
   * even then if it waits for a step, which may be that job.
   */
  void advance(Consumer<JobRow> displaced, Consumer<JobRow> promoted) {
    for (String key : List.copyOf(changed)) {
      Line line = byKey.getOrDefault(key, new Line());
      JobRow old = line.head;
      if (line.behind.isEmpty() && old == null) {
        byKey.remove(key);
      } else if (old == null || line.givesWay(old)) {
        JobRow next = line.behind.first();
        line.behind.remove(next);
        line.head = next;
        line.headClaim = next.claim;
        if (old != null) {
          line.behind.add(old);
          displaced.accept(old);
        }
        promoted.accept(next);
      }
    }
    changed.clear();
  }

  private @Nullable Line lineOf(JobRow job) {
    return job.place == null ? null : byKey.get(job.place.key());
  }

  /**
   * Where a job stands among those of its key.
   *
   * @param lastJobId the newest job's id when it arrived
   * @param arrival its number among arrivals; 0 for a job that was stored without a place
   */
  record Place(String key, long lastJobId, long arrival) {}

  private static final class Line {
    private static final Comparator<JobRow> BY_PLACE =
        Comparator.comparing(
            job -> Objects.requireNonNull(job.place),
            Comparator.comparingLong(Place::lastJobId).thenComparingLong(Place::arrival));

    final TreeSet<JobRow> behind = new TreeSet<>(BY_PLACE);
    @Nullable JobRow head;
    int headClaim;

    boolean givesWay(JobRow job) {
      return behind.lower(job) != null && (job.claim == headClaim || job.awaitsSteps);
    }
  }
}
