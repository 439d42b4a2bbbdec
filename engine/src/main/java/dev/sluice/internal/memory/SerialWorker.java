package dev.sluice.internal.memory;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.scheduler.Scheduler;

/** Runs tasks on a scheduler one at a time, in the order in which they became due. */
final class SerialWorker implements Scheduler.Worker {
  private final Scheduler scheduler;
  private final Disposable.Composite timers = Disposables.composite();
  private final Queue<Runnable> due = new ConcurrentLinkedQueue<>();
  private final AtomicInteger unfinished = new AtomicInteger();

  SerialWorker(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  @Override
  public Disposable schedule(Runnable task) {
    Disposable handle = Disposables.single();
    due.add(
        () -> {
          if (!handle.isDisposed() && !isDisposed()) {
            task.run();
          }
        });
    if (unfinished.getAndIncrement() == 0) {
      scheduler.schedule(this::drain);
    }
    return handle;
  }

  private void drain() {
    do {
      due.remove().run();
    } while (unfinished.decrementAndGet() > 0);
  }

  @Override
  public Disposable schedule(Runnable task, long delay, TimeUnit unit) {
    return keep(scheduler.schedule(() -> schedule(task), delay, unit));
  }

  @Override
  public Disposable schedulePeriodically(Runnable task, long delay, long period, TimeUnit unit) {
    return keep(scheduler.schedulePeriodically(() -> schedule(task), delay, period, unit));
  }

  private Disposable keep(Disposable timer) {
    if (!timers.add(timer)) {
      timer.dispose();
    }
    return timer;
  }

  @Override
  public void dispose() {
    timers.dispose();
  }

  @Override
  public boolean isDisposed() {
    return timers.isDisposed();
  }
}
