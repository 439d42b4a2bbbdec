package dev.sluice.internal.memory;

import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiPredicate;

/**
 * The keys of running limits and throttles. A job joins the line of the key that stops it, and
 * stays there, blocked or woken, until it starts. It stands in one line at most.
 */
final class Lines {
  final Map<String, Line> byKey = new TreeMap<>();

  /** Keys whose first jobs may now be able to start. */
  final Set<String> changed = new LinkedHashSet<>();

  private final Queue<Taken> windows = new PriorityQueue<>(Comparator.comparingLong(Taken::until));

  Line of(String key) {
    return byKey.computeIfAbsent(key, unused -> new Line());
  }

  /** The job may have held back later jobs on any of its keys. */
  void leave(JobRow job) {
    if (job.blockedOn != null) {
      of(job.blockedOn).jobs.remove(job);
      job.limits.slots().forEach(slot -> changed.add(slot.key()));
    }
    job.blockedOn = null;
    job.blocked = false;
  }

  void block(JobRow job, String key) {
    leave(job);
    job.blockedOn = key;
    job.blocked = true;
    of(key).jobs.add(job);
  }

  void take(JobRow job, StartLimits.Slot slot, long now) {
    Duration window = slot.window();
    Taken taken =
        window == null
            ? Taken.running(slot.key(), job.id)
            : new Taken(slot.key(), job.id, now, now + Micros.of(window));
    of(slot.key()).slots.add(taken);
    if (window != null) {
      windows.add(taken);
    }
  }

  /** Frees a job's running slots. Those of throttles last their window. */
  void free(JobRow job) {
    job.limits.slots().forEach(slot -> free(Taken.running(slot.key(), job.id)));
  }

  /**
   * Makes earlier starts count no longer than this job's throttles say. Returns whether any did.
   */
  boolean shortenWindows(JobRow job) {
    boolean any = false;
    for (StartLimits.Slot slot : job.limits.slots()) {
      long window = slot.window() == null ? Micros.NEVER : Micros.of(slot.window());
      List<Taken> slots = of(slot.key()).slots;
      for (int i = 0; i < slots.size() && slots.get(i).length() > window; i++) {
        Taken old = slots.get(i);
        if (windows.remove(old)) {
          slots.set(i, new Taken(old.key(), old.jobId(), old.since(), old.since() + window));
          windows.add(slots.get(i));
          any = true;
        }
      }
    }
    return any;
  }

  /** Empties the throttles that nobody waits for, chosen by their keys and holders. */
  void forgetWindows(BiPredicate<String, List<Long>> which) {
    byKey.forEach(
        (key, line) -> {
          if (line.jobs.isEmpty()
              && which.test(key, line.slots.stream().map(Taken::jobId).toList())) {
            line.slots.removeIf(slot -> slot.until() != Micros.NEVER);
            changed.add(key);
          }
        });
  }

  void expire(long now) {
    while (nextExpiry() <= now) {
      free(windows.remove());
    }
  }

  long nextExpiry() {
    Taken first = windows.peek();
    return first == null ? Micros.NEVER : first.until();
  }

  void changeAll() {
    changed.addAll(byKey.keySet());
  }

  private void free(Taken taken) {
    Line line = byKey.get(taken.key());
    if (line != null && line.slots.remove(taken)) {
      changed.add(taken.key());
    }
  }

  record Taken(String key, long jobId, long since, long until) {
    static Taken running(String key, long jobId) {
      return new Taken(key, jobId, 0, Micros.NEVER);
    }

    long length() {
      return until - since;
    }
  }

  static final class Line {
    final List<Taken> slots = new ArrayList<>();
    final TreeSet<JobRow> jobs = new TreeSet<>(JobRow.IN_LINE);

    /** How many more slots the key has, by this job's copy of the limit. */
    int roomFor(JobRow job, String key) {
      return job.limits.slots().stream()
              .filter(slot -> slot.key().equals(key))
              .mapToInt(StartLimits.Slot::max)
              .min()
              .orElse(0)
          - slots.size();
    }
  }
}
