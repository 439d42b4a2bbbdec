package dev.sluice.benchmarks.scenario;

import dev.sluice.benchmarks.contender.Messages.Aim;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Probe;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.benchmarks.harness.Round;
import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Series;
import java.util.List;

/** Trials that time how long single jobs wait. The figure is the p50. */
public final class Delays {
  private static final int CONCURRENCY = Drains.DEFAULT_CONCURRENCY;

  private Delays() {}

  /** From the enqueue call to the handler's start, with the worker idle before each job. */
  public static Sample latency(Round round) {
    // A compiler needs thousands of calls, so the warm-up makes more of them and does not pause.
    Probe probe =
        round.warmUp()
            ? new Probe(Math.max(20, round.scaled(12_000)), 0)
            : new Probe(Math.max(20, round.scaled(500)), 10);
    round.open();
    round.settle();
    round.start(new Work(Aim.LATENCY, "default", CONCURRENCY, 0));
    round.ask("probe", probe, String.class);
    return percentiles(round.finish(probe.jobs()).timings());
  }

  /** From one handler's end to the next one's start, on one key with a limit of one. */
  public static Sample handover(Round round) {
    int jobs = Math.max(20, round.scaled(2_000));
    round.open();
    round.fill(Fill.of(Kind.KEYED, jobs));
    round.settle();
    round.start(new Work(Aim.HANDOVER, "default", CONCURRENCY, 0));
    return percentiles(round.finish(jobs).timings());
  }

  static Sample percentiles(List<Double> millis) {
    return Sample.of(Series.percentile(millis, 0.5))
        .with("ms at p99", Series.percentile(millis, 0.99));
  }
}
