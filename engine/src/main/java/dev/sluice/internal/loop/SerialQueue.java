package dev.sluice.internal.loop;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets state be changed from many threads without a lock or a thread of its own.
 *
 * <p>It keeps three things true. Tasks run one at a time, in order. None runs inside another, so a
 * store that answers at once causes no recursion. After the last waiting task, {@code settle} runs,
 * which is where the owner decides what to do next.
 */
public final class SerialQueue {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");

  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final AtomicInteger posted = new AtomicInteger();
  private final Runnable settle;
  private final Executor executor;

  /** A queue whose tasks run on a thread that posted one. */
  public SerialQueue(Runnable settle) {
    this(settle, Runnable::run);
  }

  public SerialQueue(Runnable settle, Executor executor) {
    this.settle = settle;
    this.executor = executor;
  }

  /** Logs an error that nothing was prepared for, and that has no caller to go to. */
  public static @Nullable Void logUnexpected(Throwable error) {
    try {
      LOG.error("A step of the worker failed unexpectedly", error);
    } catch (Throwable ofTheLogger) {
      // There is nobody left to tell, and the caller must go on.
    }
    return null;
  }

  public void post(Runnable task) {
    tasks.add(task);
    nudge();
  }

  /** Has {@code settle} run once more. */
  public void nudge() {
    if (posted.getAndIncrement() == 0) {
      executor.execute(this::runTasks);
    }
  }

  private void runTasks() {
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
      logUnexpected(unexpected);
    }
  }
}
