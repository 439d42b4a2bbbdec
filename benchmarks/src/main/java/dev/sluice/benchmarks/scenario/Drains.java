package dev.sluice.benchmarks.scenario;

import dev.sluice.benchmarks.contender.Messages.Aim;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Progress;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.benchmarks.harness.Meter;
import dev.sluice.benchmarks.harness.Round;
import dev.sluice.benchmarks.report.Sample;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import reactor.core.publisher.Mono;

/** Trials that fill a queue, then time a worker from its start to its last committed outcome. */
public final class Drains {
  /** The size of the plain drain. */
  public static final int JOBS = 300_000;

  /** The concurrency of the plain drain. */
  public static final int CONCURRENCY = 2_000;

  /** How many jobs a worker runs at once unless it is told otherwise. */
  static final int DEFAULT_CONCURRENCY = 100;

  static final int SHOP_JOBS = 60_000;
  static final String QUEUE = "default";

  private Drains() {}

  /** Empty jobs from the default queue. */
  public static Sample plain(Round round, int fullJobs, int concurrency) {
    return drain(round, fill(round, fullJobs), work(QUEUE, concurrency));
  }

  /** A shop's mixed jobs, found through {@code *}. */
  public static Sample shop(Round round) {
    return drain(round, fill(round, Kind.SHOP, SHOP_JOBS), work("*", DEFAULT_CONCURRENCY));
  }

  /** Empty jobs under a limit on starts that they never reach. */
  public static Sample throttled(Round round) {
    return drain(round, fill(round, Kind.THROTTLED, 40_000), work(QUEUE, DEFAULT_CONCURRENCY))
        .with(Sample.LAST_OVER_FIRST, round.lastOverFirst());
  }

  /** Empty jobs, found through {@code *}. */
  public static Sample everyQueue(Round round) {
    return drain(round, fill(round, JOBS), work("*", CONCURRENCY));
  }

  /** Jobs that wait, very many at once. */
  public static Sample wide(Round round) {
    return drain(round, fill(round, 200_000), new Work(Aim.THROUGHPUT, QUEUE, 10_000, 100));
  }

  /** The plain drain, ten times as long. It warms up at the plain size. */
  public static Sample huge(Round round) {
    return plain(round, round.warmUp() ? JOBS : 3_000_000, CONCURRENCY);
  }

  /** A drain while an old snapshot keeps every dead row and index entry alive. */
  public static Sample pinned(Round round) {
    int jobs = fill(round, 500_000);
    round.settle();
    try (Connection holder = round.database().sql().connect();
        Statement statement = holder.createStatement()) {
      statement.execute("begin isolation level repeatable read; select 1");
      return time(round, jobs, work(QUEUE, CONCURRENCY));
    } catch (SQLException e) {
      throw new IllegalStateException("Cannot hold a snapshot open: " + e.getMessage(), e);
    }
  }

  /** The plain drain, while a dashboard has two pages open that update as often as they can. */
  public static Sample watched(Round round) {
    int jobs = fill(round, JOBS);
    round.settle();
    try (Viewer viewer = new Viewer(round.database().url(), round.schema())) {
      Mono<Void> update = Mono.when(viewer.load("/"), viewer.load("/jobs"));
      // An open dashboard has its connections, and its code is compiled.
      update.repeat(20).blockLast();
      CompletableFuture<Void> updates =
          update.then(Mono.delay(Duration.ofSeconds(2))).repeat().then().toFuture();
      try {
        return time(round, jobs, work(QUEUE, CONCURRENCY));
      } finally {
        // Updates end by themselves only with an error, which must fail the round.
        if (!updates.cancel(true)) {
          updates.join();
        }
      }
    }
  }

  /** Jobs that run one at a time for each of 1,000 keys. */
  public static Sample keyed(Round round) {
    return overKeys(round, Kind.KEYED);
  }

  /** The same jobs, each key's in order. */
  public static Sample ordered(Round round) {
    return overKeys(round, Kind.ORDERED);
  }

  private static Sample overKeys(Round round, Kind kind) {
    int jobs = round.jobs(round.isOlderGraphile() ? 10_000 : 50_000);
    round.open();
    round.fill(new Fill(kind, jobs, 5_000, 1_000));
    return drain(round, jobs, new Work(Aim.KEYS, QUEUE, CONCURRENCY, 0));
  }

  /** A drain behind jobs that are not due, and jobs that the worker must first park. */
  public static Sample crowded(Round round) {
    int jobs = round.jobs(JOBS);
    round.open();
    round.fill(Fill.of(Kind.SCHEDULED, round.jobs(1_000_000)));
    round.fill(Fill.of(Kind.HOLDING, round.jobs(100_000)));
    round.fill(Fill.of(Kind.PLAIN, jobs));
    return drain(round, jobs, work(QUEUE, CONCURRENCY));
  }

  /** The jobs of one batch, and its callback. */
  public static Sample batch(Round round) {
    int jobs = round.jobs(JOBS);
    round.open();
    round.fill(new Fill(Kind.BATCH, jobs, jobs, 1));
    return drain(round, jobs + 1, work(QUEUE, CONCURRENCY));
  }

  private static int fill(Round round, int fullJobs) {
    return fill(round, Kind.PLAIN, fullJobs);
  }

  static int fill(Round round, Kind kind, int fullJobs) {
    int jobs = round.jobs(fullJobs);
    round.open();
    round.fill(Fill.of(kind, jobs));
    return jobs;
  }

  static Work work(String queues, int concurrency) {
    return new Work(Aim.THROUGHPUT, queues, concurrency, 0);
  }

  static Sample drain(Round round, int jobs, Work work) {
    round.settle();
    return time(round, jobs, work);
  }

  private static Sample time(Round round, int jobs, Work work) {
    Meter meter = round.meter();
    round.start(work);
    Progress end = round.finish(jobs);
    Sample rate = meter.rate(jobs, end.secondsSince(end.beganAt()));
    round.checkHistory(jobs);
    return end.threads() == 0 ? rate : rate.with("threads", end.threads());
  }
}
