package dev.sluice.internal.memory;

import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * The time of {@code Schedulers.parallel()} plus a shift. That scheduler is looked up at each use,
 * so virtual time takes it over, and then runs immediate tasks in turn on the calling thread.
 *
 * <p>It keeps true: the clock never goes back, and carries on where it stood when one scheduler
 * replaces another. A timer fires once, by the scheduler or by {@link #advance}.
 */
final class MemoryClock implements Scheduler {
  private static final long LONGEST_WAIT_FOR_TASKS = TimeUnit.SECONDS.toNanos(1);

  private final TreeSet<Timer> timers =
      new TreeSet<>(
          Comparator.<Timer>comparingLong(timer -> timer.due)
              .thenComparingLong(timer -> timer.order));
  private final AtomicInteger tasksInFlight = new AtomicInteger();
  private final Object advancing = new Object();
  private final Queue<Runnable> tasksOfAdvance = new ArrayDeque<>();
  private volatile @Nullable Thread advancer;
  private @Nullable Scheduler source;
  private long shift;
  private long latest;
  private long timersMade;

  synchronized long micros() {
    Scheduler current = Schedulers.parallel();
    long reading = read(current);
    if (source != null && !source.equals(current)) {
      // Virtual time starts at the epoch, and may have moved before this clock first sees it.
      boolean virtual = reading < TimeUnit.MILLISECONDS.toMicros(System.currentTimeMillis()) / 2;
      shift += read(source) - (virtual ? 0 : reading);
    }
    source = current;
    latest = Math.max(latest, reading + shift);
    return latest;
  }

  /** A real scheduler gives the date only in milliseconds; its finer units count from anywhere. */
  private static long read(Scheduler scheduler) {
    long micros = scheduler.now(TimeUnit.MICROSECONDS);
    boolean oneClock = Math.abs(micros / 1000 - scheduler.now(TimeUnit.MILLISECONDS)) <= 1;
    return oneClock ? micros : Micros.of(Instant.now());
  }

  /**
   * Steps from timer to timer, and finishes what each sets off before the next. A jump would pass
   * over the renewals that keep a lease.
   */
  void advance(long micros) {
    synchronized (advancing) {
      boolean patient = awaitTasksInFlight();
      long target = micros() + micros;
      advancer = Thread.currentThread();
      try {
        for (Timer timer = stepTowards(target); timer != null; timer = stepTowards(target)) {
          tasksOfAdvance.add(timer::fire);
          while (!tasksOfAdvance.isEmpty()) {
            tasksOfAdvance.remove().run();
          }
          patient = patient && awaitTasksInFlight();
        }
      } finally {
        advancer = null;
        pendingTimers().forEach(Timer::arm);
      }
    }
  }

  private synchronized @Nullable Timer stepTowards(long target) {
    Timer next = timers.isEmpty() || timers.first().due > target ? null : timers.first();
    long step = Math.max(0, (next == null ? target : next.due) - micros());
    shift += step;
    latest += step;
    return next;
  }

  private synchronized List<Timer> pendingTimers() {
    return List.copyOf(timers);
  }

  /** Another thread may be about to set a timer. Returns whether all have ended. */
  private boolean awaitTasksInFlight() {
    long start = System.nanoTime();
    while (tasksInFlight.get() > 0
        && !Schedulers.isInNonBlockingThread()
        && System.nanoTime() - start < LONGEST_WAIT_FOR_TASKS) {
      LockSupport.parkNanos(100_000);
    }
    return tasksInFlight.get() == 0;
  }

  private boolean isAdvancingHere() {
    return Thread.currentThread().equals(advancer);
  }

  @Override
  public long now(TimeUnit unit) {
    return unit.convert(micros(), TimeUnit.MICROSECONDS);
  }

  @Override
  public Disposable schedule(Runnable task) {
    Disposable handle = Disposables.single();
    Runnable unlessDisposed =
        () -> {
          if (!handle.isDisposed()) {
            task.run();
          }
        };
    run(unlessDisposed, Schedulers.parallel());
    return handle;
  }

  /** Runs a task on these threads, or during an advance on that thread. */
  void run(Runnable task, Scheduler threads) {
    if (isAdvancingHere()) {
      tasksOfAdvance.add(task);
    } else {
      tasksInFlight.incrementAndGet();
      threads.schedule(() -> runInFlight(task));
    }
  }

  private void runInFlight(Runnable task) {
    try {
      task.run();
    } finally {
      tasksInFlight.decrementAndGet();
    }
  }

  @Override
  public Disposable schedule(Runnable task, long delay, TimeUnit unit) {
    return new Timer(task, 0).start(roundUp(delay, unit));
  }

  @Override
  public Disposable schedulePeriodically(Runnable task, long delay, long period, TimeUnit unit) {
    return new Timer(task, Math.max(1, roundUp(period, unit))).start(roundUp(delay, unit));
  }

  private static long roundUp(long time, TimeUnit unit) {
    long micros = Math.min(unit.toMicros(Math.max(0, time)), Long.MAX_VALUE / 4);
    return unit == TimeUnit.NANOSECONDS && time % 1000 > 0 ? micros + 1 : micros;
  }

  @Override
  public Scheduler.Worker createWorker() {
    return new SerialWorker(this);
  }

  private final class Timer implements Disposable {
    private final Runnable task;
    private final long period;
    private final Disposable.Swap alarm = Disposables.swap();
    private long due;
    private long order;

    Timer(Runnable task, long period) {
      this.task = task;
      this.period = period;
    }

    Timer start(long delay) {
      setFor(micros() + delay);
      return this;
    }

    private void setFor(long time) {
      synchronized (MemoryClock.this) {
        if (alarm.isDisposed()) {
          return;
        }
        due = time;
        order = timersMade++;
        timers.add(this);
      }
      // An advance arms what is left when it ends.
      if (!isAdvancingHere()) {
        arm();
      }
    }

    void arm() {
      long round;
      long wait;
      synchronized (MemoryClock.this) {
        round = order;
        wait = Math.max(0, due - micros());
      }
      Disposable armed =
          Schedulers.parallel().schedule(() -> ring(round), wait, TimeUnit.MICROSECONDS);
      synchronized (MemoryClock.this) {
        // If it has rung already, a periodic timer holds the alarm of its next round.
        if (order != round) {
          return;
        }
      }
      alarm.update(armed);
    }

    private void ring(long round) {
      tasksInFlight.incrementAndGet();
      runInFlight(() -> fire(round));
    }

    void fire() {
      long round;
      synchronized (MemoryClock.this) {
        round = order;
      }
      fire(round);
    }

    private void fire(long round) {
      long time;
      synchronized (MemoryClock.this) {
        if (order != round || !timers.remove(this)) {
          return;
        }
        time = due;
        // The date may trail the clock that timers go by.
        latest = Math.max(micros(), time);
      }
      if (period == 0) {
        if (isAdvancingHere()) {
          alarm.dispose();
        }
        task.run();
      } else {
        task.run();
        setFor(time + period);
      }
    }

    @Override
    public void dispose() {
      alarm.dispose();
      synchronized (MemoryClock.this) {
        timers.remove(this);
      }
    }

    @Override
    public boolean isDisposed() {
      return alarm.isDisposed();
    }
  }
}
