package dev.sluice.internal.loop;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets state be changed from many threads without a lock or a thread of its own.
 *
 * <p>It keeps three things true. Tasks run one at a time, in order, on a thread that posted one.
 * None runs inside another, so a store that answers at once causes no recursion. After the last
 * waiting task, {@code settle} runs, which is where the owner decides what to do next.
 */
public final class SerialQueue {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");

  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final AtomicInteger posted = new AtomicInteger();
  private final Runnable settle;

  public SerialQueue(Runnable settle) {
    this.settle = settle;
  }

  public void post(Runnable task) {
    tasks.add(task);
    nudge();
  }

  /** Has {@code settle} run once more. */
  public void nudge() {
    if (posted.getAndIncrement() != 0) {
      return;
    }
    int seen = 1;
    do {
      for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
        runGuarded(task);
      }
      runGuarded(settle);
      seen = posted.addAndGet(-seen);
    } while (seen != 0);
  }

  /** A throw that escaped would leave the queue taken for ever. */
  private static void runGuarded(Runnable task) {
    try {
      task.run();
    } catch (Throwable unexpected) {
      LOG.error("A step of the worker failed unexpectedly", unexpected);
    }
  }
}
