package dev.sluice.benchmarks.scenario;

import dev.sluice.benchmarks.contender.Messages.Call;
import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Stored;
import dev.sluice.benchmarks.harness.Meter;
import dev.sluice.benchmarks.harness.Round;
import dev.sluice.benchmarks.report.Sample;

/** Trials that time enqueues into an empty schema, with no worker running. */
public final class Enqueues {
  private Enqueues() {}

  /** 5,000 jobs a call, one call after another. */
  public static Sample bulk(Round round) {
    return time(round, "fill", Fill.of(Kind.PLAIN, round.jobs(300_000)));
  }

  /** A shop's jobs, 5,000 a call. */
  public static Sample shop(Round round) {
    return time(round, "fill", Fill.of(Kind.SHOP, round.jobs(Drains.SHOP_JOBS)));
  }

  /** One job a call from 256 callers. It runs for a time, since the rates lie so far apart. */
  public static Sample single(Round round) {
    return time(round, "crowd", Crowd.lasting(Call.JOB, 256, Math.max(1_000, round.scaled(6_000))));
  }

  private static Sample time(Round round, String command, Object with) {
    round.open();
    round.settle();
    Meter meter = round.meter();
    Stored stored = round.ask(command, with, Stored.class);
    Sample rate = meter.rate(stored.jobs(), stored.seconds());
    round.finishStored(stored.jobs());
    return rate;
  }
}
