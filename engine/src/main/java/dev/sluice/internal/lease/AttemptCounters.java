package dev.sluice.internal.lease;

import dev.sluice.internal.store.Leases;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** What each type's attempts came to since the last report. */
public final class AttemptCounters {
  private final Map<String, Counter> byType = new ConcurrentHashMap<>();

  public Counter of(String type) {
    return byType.computeIfAbsent(type, Counter::new);
  }

  List<Leases.AttemptTotals> take() {
    return byType.values().stream()
        .map(Counter::take)
        .filter(totals -> totals.succeeded() + totals.failed() > 0)
        .toList();
  }

  /** For a report that failed. */
  void putBack(List<Leases.AttemptTotals> attemptCounters) {
    for (Leases.AttemptTotals totals : attemptCounters) {
      of(totals.type())
          .add(totals.succeeded(), totals.failed(), totals.runTime(), totals.waitTime());
    }
  }

  /** One type's totals. Times are in microseconds. */
  public static final class Counter {
    private final String type;
    private long succeeded;
    private long failed;
    private long runTime;
    private long waitTime;

    private Counter(String type) {
      this.type = type;
    }

    public synchronized void add(long successes, long failures, long ran, long waited) {
      succeeded += successes;
      failed += failures;
      runTime = sum(runTime, ran);
      waitTime = sum(waitTime, waited);
    }

    private synchronized Leases.AttemptTotals take() {
      Leases.AttemptTotals totals =
          new Leases.AttemptTotals(type, succeeded, failed, runTime, waitTime);
      succeeded = 0;
      failed = 0;
      runTime = 0;
      waitTime = 0;
      return totals;
    }

    /** Jobs whose time is centuries ago have waits that add up past a long. */
    private static long sum(long total, long more) {
      long sum = total + Math.max(0, more);
      return sum < 0 ? Long.MAX_VALUE : sum;
    }
  }
}
