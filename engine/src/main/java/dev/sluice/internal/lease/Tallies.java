package dev.sluice.internal.lease;

import dev.sluice.internal.store.Leases;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** What each type's attempts came to since the last report. */
public final class Tallies {
  private final Map<String, Counter> byType = new ConcurrentHashMap<>();

  public Counter of(String type) {
    return byType.computeIfAbsent(type, Counter::new);
  }

  List<Leases.Tally> take() {
    return byType.values().stream()
        .map(Counter::take)
        .filter(tally -> tally.succeeded() + tally.failed() > 0)
        .toList();
  }

  /** For a report that failed. */
  void putBack(List<Leases.Tally> tallies) {
    for (Leases.Tally tally : tallies) {
      of(tally.type()).add(tally.succeeded(), tally.failed(), tally.runTime(), tally.waitTime());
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

    private synchronized Leases.Tally take() {
      Leases.Tally tally = new Leases.Tally(type, succeeded, failed, runTime, waitTime);
      succeeded = 0;
      failed = 0;
      runTime = 0;
      waitTime = 0;
      return tally;
    }

    /** Jobs whose time is centuries ago have waits that add up past a long. */
    private static long sum(long total, long more) {
      long sum = total + Math.max(0, more);
      return sum < 0 ? Long.MAX_VALUE : sum;
    }
  }
}
