package dev.sluice.internal.loop;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;

/**
 * Many deadlines on one timer, for those that are nearly always called off. The timer is moved only
 * for a deadline that comes before it, and may ring for nothing.
 */
public final class Deadlines {
  private final Timers timers;
  private final NavigableSet<Deadline> pending = new TreeSet<>(Deadlines::compare);
  private long sequence;
  private @Nullable Deadline armedFor;
  private @Nullable Disposable timer;

  public Deadlines(Timers timers) {
    this.timers = timers;
  }

  /** Runs the task on the timers' thread once the clock reads {@code due}, unless disposed. */
  public Disposable at(long due, Runnable task) {
    Deadline deadline;
    synchronized (this) {
      deadline = new Deadline(due, sequence++, task);
      pending.add(deadline);
      if (armedFor != null && armedFor.due - due <= 0) {
        return deadline;
      }
      armedFor = deadline;
    }
    arm(deadline);
    return deadline;
  }

  /** Gives the timer back if nothing waits for it. */
  public void rest() {
    Disposable idle = null;
    synchronized (this) {
      if (pending.isEmpty()) {
        idle = timer;
        timer = null;
        armedFor = null;
      }
    }
    if (idle != null) {
      idle.dispose();
    }
  }

  /** Outside the lock, since a virtual timer may ring at once. */
  private void arm(Deadline first) {
    Disposable spare = timers.after(first.due - timers.now(), () -> ring(first));
    synchronized (this) {
      if (armedFor == first) {
        Disposable fresh = spare;
        spare = timer;
        timer = fresh;
      }
    }
    if (spare != null) {
      spare.dispose();
    }
  }

  private void ring(Deadline expected) {
    List<Runnable> passed = new ArrayList<>();
    Deadline next;
    synchronized (this) {
      if (armedFor != expected) {
        return;
      }
      long now = timers.now();
      while (!pending.isEmpty() && pending.first().due - now <= 0) {
        Runnable task = Objects.requireNonNull(pending.pollFirst()).task;
        if (task != null) {
          passed.add(task);
        }
      }
      next = pending.isEmpty() ? null : pending.first();
      armedFor = next;
      timer = null;
    }
    if (next != null) {
      arm(next);
    }
    passed.forEach(Runnable::run);
  }

  private static int compare(Deadline a, Deadline b) {
    return a.due != b.due ? Long.signum(a.due - b.due) : Long.compare(a.order, b.order);
  }

  private final class Deadline implements Disposable {
    private final long due;
    private final long order;
    private @Nullable Runnable task;

    Deadline(long due, long order, Runnable task) {
      this.due = due;
      this.order = order;
      this.task = task;
    }

    @Override
    public void dispose() {
      synchronized (Deadlines.this) {
        pending.remove(this);
        task = null;
      }
    }
  }
}
