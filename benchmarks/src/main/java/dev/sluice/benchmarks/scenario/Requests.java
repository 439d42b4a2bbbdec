package dev.sluice.benchmarks.scenario;

import dev.sluice.benchmarks.contender.Messages;
import dev.sluice.benchmarks.contender.Messages.Aim;
import dev.sluice.benchmarks.contender.Messages.Call;
import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Progress;
import dev.sluice.benchmarks.contender.Messages.Stored;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.benchmarks.harness.Meter;
import dev.sluice.benchmarks.harness.Round;
import dev.sluice.benchmarks.report.Sample;

/**
 * Trials of an application's own calls. The clock runs until the last job's outcome is committed,
 * so a worker that falls behind its callers lowers the figure.
 */
public final class Requests {
  /** The detail that compares a rate with that of the same round's requests with no job. */
  public static final String OVER_BARE = "x bare requests";

  private static final int CALLERS = 32;

  private record Served(int jobs, Sample rate) {}

  private Requests() {}

  /** Callers commit a row and a job together. */
  public static Sample direct(Round round) {
    return requests(round, Call.ROW, Call.ROW_AND_JOB);
  }

  /** The same, in transactions that Spring begins and the starter joins. */
  public static Sample spring(Round round) {
    return requests(round, Call.SPRING_ROW, Call.SPRING_ROW_AND_JOB);
  }

  /** Handlers commit a row together with their job's success. */
  public static Sample exact(Round round) {
    int jobs = Drains.fill(round, Kind.EXACT, 15_000);
    double bare = bareRate(round, Call.ROW);
    Sample rate = Drains.drain(round, jobs, Drains.work(Drains.QUEUE, Drains.DEFAULT_CONCURRENCY));
    checkOrders(round, jobs);
    return beside(bare, rate);
  }

  /** Callers enqueue chains while a worker runs them. The figure counts steps. */
  public static Sample workflows(Round round) {
    round.open();
    return serve(round, Crowd.making(Call.CHAIN, CALLERS, round.jobs(3_000))).rate();
  }

  /** Callers start jobs of three remembered steps, which run meanwhile. */
  public static Sample durable(Round round) {
    round.open();
    return serve(round, Crowd.making(Call.DURABLE, 64, round.jobs(20_000))).rate();
  }

  private static Sample requests(Round round, Call row, Call rowAndJob) {
    round.open();
    double bare = bareRate(round, row);
    Served served = serve(round, lasting(round, rowAndJob, 3_000));
    checkOrders(round, served.jobs());
    return beside(bare, served.rate());
  }

  /** Times requests with no job and no worker, and leaves an empty table of orders. */
  private static double bareRate(Round round, Call row) {
    String orders = round.schema() + ".orders";
    String columns = "id bigserial primary key, n int not null, at timestamptz default now()";
    round.database().sql().execute("create table %s (%s)".formatted(orders, columns));
    round.settle();
    prime(round, row);
    double rate = call(round, lasting(round, row, 1_500)).rate();
    round.database().sql().execute("truncate " + orders);
    return rate;
  }

  private static Served serve(Round round, Crowd crowd) {
    int jobsPerCall = crowd.call() == Call.CHAIN ? Messages.CHAIN_STEPS : 1;
    round.settle();
    round.start(new Work(Aim.ARRIVALS, Drains.QUEUE, Drains.DEFAULT_CONCURRENCY, 0));
    int firstCalls = prime(round, crowd.call());
    round.await(firstCalls * jobsPerCall, Progress::runs);
    Meter meter = round.meter();
    long start = Messages.epochMicros();
    int timed = (int) call(round, crowd.from(firstCalls)).jobs() * jobsPerCall;
    int jobs = firstCalls * jobsPerCall + timed;
    Sample rate = meter.rate(timed, round.finish(jobs).secondsSince(start));
    round.checkHistory(jobs);
    return new Served(jobs, rate);
  }

  /** Untimed calls that open connections and prepare statements, as a running application has. */
  private static int prime(Round round, Call call) {
    return (int) call(round, Crowd.making(call, CALLERS, 400)).jobs();
  }

  private static Crowd lasting(Round round, Call call, int fullMillis) {
    return Crowd.lasting(call, CALLERS, Math.max(200, round.scaled(fullMillis)));
  }

  private static Stored call(Round round, Crowd crowd) {
    return round.ask("crowd", crowd, Stored.class);
  }

  private static void checkOrders(Round round, int expected) {
    long found =
        round.database().sql().number("select count(*) from " + round.schema() + ".orders");
    if (found != expected) {
      throw new IllegalStateException("%d jobs left %d orders".formatted(expected, found));
    }
  }

  private static Sample beside(double bare, Sample rate) {
    return rate.with("bare requests/s", bare).with(OVER_BARE, rate.value() / bare);
  }
}
