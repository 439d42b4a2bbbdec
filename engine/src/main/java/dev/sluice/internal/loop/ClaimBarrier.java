package dev.sluice.internal.loop;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Holds claims back while a write's outcomes are being delivered. Each outcome frees one slot, so
 * without it the next claim would ask for one job instead of the whole write's worth.
 */
public final class ClaimBarrier {
  private final AtomicInteger holds = new AtomicInteger();
  private final Queue<Runnable> waiting = new ConcurrentLinkedQueue<>();

  public void holdDuring(Runnable delivery) {
    holds.incrementAndGet();
    try {
      delivery.run();
    } finally {
      holds.decrementAndGet();
      letThrough();
    }
  }

  public boolean isHeld() {
    return holds.get() > 0;
  }

  /** Runs the task when any delivery ends, so that overlapping ones cannot starve it. */
  public void afterwards(Runnable task) {
    waiting.add(task);
    if (!isHeld()) {
      letThrough();
    }
  }

  private void letThrough() {
    if (waiting.isEmpty()) {
      return;
    }
    // A task may come back to wait for another delivery, so only those here now go through.
    for (int left = waiting.size(); left > 0; left--) {
      Runnable task = waiting.poll();
      if (task != null) {
        task.run();
      }
    }
  }
}
