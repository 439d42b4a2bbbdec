package dev.sluice.benchmarks.scenario;

import dev.sluice.benchmarks.contender.Messages.Aim;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.benchmarks.harness.Round;
import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Series;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/** Producers and a worker together for a long time, to see whether the rate or the sizes drift. */
public final class Steady {
  private static final int LONGEST_WINDOW = 20;

  private record Mark(long committed, long nanos) {
    double rateSince(Mark earlier) {
      return (committed - earlier.committed) * 1e9 / (nanos - earlier.nanos);
    }
  }

  private final Round round;
  private final long startNanos = System.nanoTime();

  private Steady(Round round) {
    this.round = round;
  }

  /** The figure is the rate over the whole time. */
  public static Sample run(Round round) {
    int chosen = round.settings().steadySeconds();
    int seconds = chosen > 0 ? chosen : Math.max(3, round.scaled(120));
    round.open(round.settings().retentionSeconds());
    round.settle();
    round.start(new Work(Aim.THROUGHPUT, "*", Drains.CONCURRENCY, 0));
    round.ask("produce", "", String.class);
    return new Steady(round).watch(round.warmUp() ? Math.min(seconds, 15) : seconds);
  }

  private Sample watch(int seconds) {
    double window = Math.min(LONGEST_WINDOW, seconds / 3.0);
    Mark start = markAt(0);
    double first = markAt(window).rateSince(start);
    markAt(seconds / 2.0);
    double heapHalfway = heapMegabytes();
    double tablesHalfway = round.database().megabytes(round.schema());
    Mark lastWindow = markAt(seconds - window);
    Mark end = markAt(seconds);
    double heap = heapMegabytes();
    double tables = round.database().megabytes(round.schema());
    var waits = round.finish(round.ask("quiesce", "", Integer.class)).timings();
    return Sample.of(end.rateSince(start))
        .with(Sample.LAST_OVER_FIRST, end.rateSince(lastWindow) / first)
        .with("ms wait at p99", Series.percentile(waits, 0.99))
        .with("MB tables halfway", tablesHalfway)
        .with("MB tables at the end", tables)
        .with("MB heap halfway", heapHalfway)
        .with("MB heap at the end", heap);
  }

  /** Reads the progress every second on the way, so the timings do not pile up in the worker. */
  private Mark markAt(double second) {
    long due = startNanos + (long) (second * 1e9);
    while (true) {
      var mark = new Mark(round.progress().committed(), System.nanoTime());
      if (mark.nanos() - due >= 0) {
        return mark;
      }
      LockSupport.parkNanos(Math.min(due - mark.nanos(), Duration.ofSeconds(1).toNanos()));
    }
  }

  private double heapMegabytes() {
    return round.ask("heap", "", Long.class) / 1e6;
  }
}
