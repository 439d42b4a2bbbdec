package dev.sluice.internal.perform;

import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

/** A thread for each blocking handler that runs: a virtual one where the JDK has them. */
final class BlockingThreads {
  private static final int FIRST_JDK_WITH_VIRTUAL_THREADS = 21;
  private static final AtomicInteger NUMBERS = new AtomicInteger();
  private static final Executor THREADS = choose();

  private BlockingThreads() {}

  static void execute(Runnable handler) {
    THREADS.execute(handler);
  }

  private static Executor choose() {
    if (Runtime.version().feature() < FIRST_JDK_WITH_VIRTUAL_THREADS) {
      return pooled();
    }
    try {
      return (Executor) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    } catch (ReflectiveOperationException closedToReflection) {
      return pooled();
    }
  }

  private static Executor pooled() {
    Executor pool =
        Executors.newCachedThreadPool(
            task -> {
              Thread thread = new Thread(task, "sluice-blocking-" + NUMBERS.incrementAndGet());
              thread.setDaemon(true);
              return thread;
            });
    // Callers are non-blocking threads, which would park on the pool's lock if they met there.
    return task -> {
      synchronized (pool) {
        pool.execute(task);
      }
    };
  }
}
