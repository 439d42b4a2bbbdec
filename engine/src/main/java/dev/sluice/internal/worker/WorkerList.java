package dev.sluice.internal.worker;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The workers that health checks and metrics see. Of those that have stopped it keeps the last,
 * until another starts, so that a process whose worker has ended does not look healthy.
 */
final class WorkerList {
  /** Weak, since one that runs is held by its lease, and any other only matters to its owner. */
  private final Map<ManagedWorker, Long> listed = new WeakHashMap<>();

  private long added;
  private @Nullable ManagedWorker lastStopped;

  synchronized List<ManagedWorker> all() {
    return new HashSet<>(listed.keySet())
        .stream().sorted(Comparator.comparing(listed::get)).toList();
  }

  synchronized void add(ManagedWorker worker) {
    listed.putIfAbsent(worker, added++);
  }

  synchronized void started(ManagedWorker worker, boolean draining) {
    if (!draining || worker.equals(lastStopped)) {
      listed.remove(lastStopped);
      lastStopped = null;
    }
    add(worker);
  }

  synchronized void ended(ManagedWorker worker, boolean drained) {
    listed.remove(drained ? worker : lastStopped);
    lastStopped = drained ? lastStopped : worker;
  }
}
