package dev.sluice.benchmarks.scenario;

import dev.sluice.benchmarks.contender.Messages.Aim;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Probe;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.benchmarks.harness.Round;
import dev.sluice.benchmarks.report.Sample;

/** Trials beside durable handlers that wait. The measured process has itself suspended them all. */
public final class Sleepers {
  /** The detail for what the live heap grew by while the handlers were suspended. */
  public static final String HEAP_GROWTH = "MB more heap";

  private Sleepers() {}

  /** The plain drain. */
  public static Sample drain(Round round) {
    round.open();
    long heap = round.ask("heap", "", Long.class);
    double suspensions =
        suspend(round, Kind.SLEEPER, round.jobs(round.warmUp() ? 20_000 : 1_000_000));
    long growth = round.ask("heap", "", Long.class) - heap;
    int jobs = round.jobs(Drains.JOBS);
    round.fill(Fill.of(Kind.PLAIN, jobs));
    return Drains.drain(round, jobs, Drains.work(Drains.QUEUE, Drains.CONCURRENCY))
        .with(HEAP_GROWTH, Math.max(0, growth) / 1e6)
        .with("suspensions/s", suspensions);
  }

  /** From the call that signals a suspended job to its handler going on, on an idle worker. */
  public static Sample wake(Round round) {
    int jobs = Math.max(20, round.scaled(round.warmUp() ? 6_000 : 500));
    round.open();
    suspend(round, Kind.LISTENER, jobs);
    round.settle();
    round.start(new Work(Aim.LATENCY, Drains.QUEUE, Drains.DEFAULT_CONCURRENCY, 0));
    round.ask("signal", new Probe(jobs, round.warmUp() ? 0 : 10), String.class);
    return Delays.percentiles(round.finish(jobs).timings());
  }

  /** Returns how many were suspended in a second. */
  private static double suspend(Round round, Kind kind, int jobs) {
    round.fill(Fill.of(kind, jobs));
    long start = System.nanoTime();
    long suspended = round.ask("suspend", "", Long.class);
    if (suspended != jobs) {
      throw new IllegalStateException("Of %d jobs, %d were suspended".formatted(jobs, suspended));
    }
    return jobs * 1e9 / (System.nanoTime() - start);
  }
}
