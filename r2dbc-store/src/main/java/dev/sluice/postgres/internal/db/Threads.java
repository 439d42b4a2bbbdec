package dev.sluice.postgres.internal.db;

import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import reactor.core.Disposable;
import reactor.core.scheduler.NonBlocking;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** The store's threads other than those for I/O. All are daemons that end when left idle. */
public final class Threads {
  private static final long IDLE_SECONDS = 10;
  private static final AtomicInteger HANDLER_NUMBERS = new AtomicInteger();
  private static final Executor HANDLERS =
      new ForkJoinPool(
          Math.max(2, Runtime.getRuntime().availableProcessors()), HandlerThread::new, null, true);

  private Threads() {}

  /** One thread for each core, shared by every store in the JVM. */
  public static Executor handlers() {
    return HANDLERS;
  }

  // It is never shut down, so what is still stopping when its store closes keeps its timeouts.
  static Scheduler newTimers() {
    ScheduledThreadPoolExecutor executor = new ScheduledThreadPoolExecutor(1, TimerThread::new);
    executor.setRemoveOnCancelPolicy(true);
    executor.setKeepAliveTime(IDLE_SECONDS, TimeUnit.SECONDS);
    executor.allowCoreThreadTimeOut(true);
    return new Monotonic(
        Schedulers.fromExecutorService(executor, "sluice-timer"), new AtomicBoolean());
  }

  private static final class HandlerThread extends ForkJoinWorkerThread implements NonBlocking {
    HandlerThread(ForkJoinPool pool) {
      super(pool);
      setName("sluice-handler-" + HANDLER_NUMBERS.incrementAndGet());
    }
  }

  private static final class TimerThread extends Thread implements NonBlocking {
    TimerThread(Runnable task) {
      super(task, "sluice-timer");
      setDaemon(true);
    }
  }

  /** Reactor's own clock follows the wall clock in every unit but nanoseconds. */
  private record Monotonic(Scheduler timers, AtomicBoolean napping) implements Scheduler {
    private static final long NAP_MILLIS = 1_000;
    private static final long ORIGIN = System.nanoTime();

    @Override
    public long now(TimeUnit unit) {
      return unit.convert(System.nanoTime() - ORIGIN, TimeUnit.NANOSECONDS);
    }

    @Override
    public Disposable schedule(Runnable task) {
      return timers.schedule(task);
    }

    @Override
    public Disposable schedule(Runnable task, long delay, TimeUnit unit) {
      // A task that comes first wakes the thread to reset its alarm. Each statement's timeout would
      // do that, on the caller's time, so a short nap is kept ahead of them.
      if (unit.toMillis(delay) > NAP_MILLIS && napping.compareAndSet(false, true)) {
        timers.schedule(() -> napping.set(false), NAP_MILLIS, TimeUnit.MILLISECONDS);
      }
      return timers.schedule(task, delay, unit);
    }

    @Override
    public Disposable schedulePeriodically(Runnable task, long delay, long period, TimeUnit unit) {
      return timers.schedulePeriodically(task, delay, period, unit);
    }

    @Override
    public Scheduler.Worker createWorker() {
      return timers.createWorker();
    }
  }
}
