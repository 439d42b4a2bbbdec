package dev.sluice.internal.memory;

import dev.sluice.internal.loop.SerialQueue;
import java.util.concurrent.TimeUnit;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.scheduler.Scheduler;

/** Runs tasks on a scheduler one at a time, in the order in which they became due. */
final class SerialWorker implements Scheduler.Worker {
  private final Scheduler scheduler;
  private final Disposable.Composite timers = Disposables.composite();
  private final SerialQueue due;

  SerialWorker(Scheduler scheduler) {
    this.scheduler = scheduler;
    due = new SerialQueue(() -> {}, scheduler::schedule);
  }

  @Override
  public Disposable schedule(Runnable task) {
    Disposable handle = Disposables.single();
    due.post(
        () -> {
          if (!handle.isDisposed() && !isDisposed()) {
            task.run();
          }
        });
    return handle;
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
