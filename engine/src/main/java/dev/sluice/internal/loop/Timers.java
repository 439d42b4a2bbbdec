package dev.sluice.internal.loop;

import java.time.Duration;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.scheduler.Scheduler;

/** The store's clock and timers, in nanoseconds. Readings mean something only as differences. */
public record Timers(Scheduler scheduler) {
  /** Far enough to mean never, and near enough that sums of nanoseconds cannot overflow. */
  private static final Duration LONGEST = Duration.ofDays(50 * 365L);

  public static long nanos(Duration duration) {
    return duration.isNegative()
        ? 0
        : (duration.compareTo(LONGEST) > 0 ? LONGEST : duration).toNanos();
  }

  public long now() {
    return scheduler.now(TimeUnit.NANOSECONDS);
  }

  /** Returns null if the store is closed, and so has no timers. */
  public @Nullable Disposable after(long nanos, Runnable task) {
    try {
      return scheduler.schedule(task, Math.max(0, nanos), TimeUnit.NANOSECONDS);
    } catch (RejectedExecutionException closed) {
      return null;
    }
  }
}
