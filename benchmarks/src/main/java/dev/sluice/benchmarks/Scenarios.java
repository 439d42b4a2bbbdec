package dev.sluice.benchmarks;

import static dev.sluice.benchmarks.harness.Contender.DB_SCHEDULER;
import static dev.sluice.benchmarks.harness.Contender.GRAPHILE;
import static dev.sluice.benchmarks.harness.Contender.JOBRUNR;
import static dev.sluice.benchmarks.report.Target.against;
import static dev.sluice.benchmarks.report.Target.againstBestPeer;
import static dev.sluice.benchmarks.report.Target.againstOwn;
import static dev.sluice.benchmarks.report.Unit.JOBS_A_SECOND;
import static dev.sluice.benchmarks.report.Unit.MILLISECONDS;

import dev.sluice.benchmarks.harness.Contender;
import dev.sluice.benchmarks.harness.Contest;
import dev.sluice.benchmarks.harness.Scenario;
import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Target;
import dev.sluice.benchmarks.scenario.DashboardPages;
import dev.sluice.benchmarks.scenario.Delays;
import dev.sluice.benchmarks.scenario.Drains;
import dev.sluice.benchmarks.scenario.Enqueues;
import dev.sluice.benchmarks.scenario.Requests;
import dev.sluice.benchmarks.scenario.Sleepers;
import dev.sluice.benchmarks.scenario.Steady;
import dev.sluice.benchmarks.scenario.Ticks;
import dev.sluice.benchmarks.scenario.Upgrade;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Every scenario, with its peers and targets. A new one is an entry in {@link #ALL}. */
final class Scenarios {
  private static final Target.Figure OWN_DRAIN = againstOwn("drain");
  private static final Target.Figure OWN_DRAIN_100 = againstOwn("drain-100");
  private static final Target.Figure OVER_BARE = Target.detail(Requests.OVER_BARE);
  private static final Target.Figure OVER_GRAPHILE = against(GRAPHILE.title());

  static final List<Scenario> ALL =
      List.of(
          rate(
              "shop",
              "60,000 jobs of 1 KB in 20 types, 5 queues and 3 priorities, 100 at once",
              Contest.of(Drains::shop, GRAPHILE, DB_SCHEDULER, JOBRUNR),
              OVER_GRAPHILE.atLeast(1.3)),
          rate(
              "request",
              "32 callers each commit one row and one job, while a worker runs",
              Contest.of(Requests::direct, GRAPHILE, DB_SCHEDULER),
              OVER_BARE.atLeast(0.5),
              OVER_GRAPHILE.atLeast(3)),
          rate(
              "request-spring",
              "request, in Spring's transactions",
              Contest.of(Requests::spring),
              OVER_BARE.atLeast(0.5)),
          rate(
              "shop-enqueue",
              "enqueue the jobs of shop, 5,000 a call",
              Contest.of(Enqueues::shop, GRAPHILE, DB_SCHEDULER, JOBRUNR),
              OVER_GRAPHILE.atLeast(2)),
          rate(
              "drain-100",
              "150,000 empty jobs, 100 at once",
              Contest.of(
                  round -> Drains.plain(round, 150_000, 100), GRAPHILE, DB_SCHEDULER, JOBRUNR),
              OVER_GRAPHILE.atLeast(1.3)),
          rate(
              "exact",
              "15,000 jobs that each commit one row with their success, 100 at once",
              Contest.of(Requests::exact),
              OVER_BARE.atLeast(0.5)),
          rate(
              "workflows",
              "the steps of 3,000 chains of five, enqueued by 32 callers and run",
              Contest.of(Requests::workflows),
              OWN_DRAIN_100.atLeast(0.15)),
          rate(
              "durable",
              "20,000 handlers of three recorded steps, started by 64 callers and run",
              Contest.of(Requests::durable, Contender.DBOS),
              against(Contender.DBOS.title()).atLeast(10)),
          rate(
              "sleepers",
              "drain while 1,000,000 handlers sleep or await a signal",
              Contest.of(Sleepers::drain),
              OWN_DRAIN.atLeast(0.9),
              Target.detail(Sleepers.HEAP_GROWTH).atMost(5)),
          new Scenario(
              "wake",
              "p50 from a signal's call to its handler going on, on an idle worker",
              MILLISECONDS,
              Contest.of(Sleepers::wake),
              againstOwn("latency").atMost(1.5)),
          rate(
              "throttled",
              "40,000 empty jobs under a limit of a million starts an hour, 100 at once",
              Contest.of(Drains::throttled),
              OWN_DRAIN_100.atLeast(0.4),
              Target.detail(Sample.LAST_OVER_FIRST).atLeast(0.9)),
          rate(
              "drain",
              "300,000 empty jobs, 2,000 at once",
              plain(GRAPHILE, DB_SCHEDULER, JOBRUNR),
              OVER_GRAPHILE.atLeast(2),
              against(DB_SCHEDULER.title()).atLeast(10)),
          rate(
              "wide",
              "200,000 jobs that wait 100 ms, 10,000 at once",
              Contest.of(Drains::wide, GRAPHILE),
              OVER_GRAPHILE.atLeast(2)),
          new Scenario(
              "latency",
              "p50 from enqueue to the handler's start, on an idle worker",
              MILLISECONDS,
              Contest.of(Delays::latency, GRAPHILE, DB_SCHEDULER),
              OVER_GRAPHILE.atMost(1)),
          rate(
              "bulk",
              "enqueue 300,000 jobs, 5,000 a call",
              Contest.of(Enqueues::bulk, GRAPHILE, DB_SCHEDULER, JOBRUNR),
              OVER_GRAPHILE.atLeast(2),
              against(DB_SCHEDULER.title()).atLeast(1)),
          rate(
              "single",
              "enqueue one job a call from 256 callers",
              Contest.of(Enqueues::single, GRAPHILE, DB_SCHEDULER, JOBRUNR),
              againstBestPeer().atLeast(5)),
          rate(
              "pinned",
              "drain 500,000 jobs while a snapshot is held open",
              Contest.of(Drains::pinned, GRAPHILE),
              OWN_DRAIN.atLeast(0.85)),
          rate(
              "huge",
              "drain 3,000,000 jobs in a 256 MB heap",
              Contest.of(Drains::huge).withJvm("-Xmx256m"),
              OWN_DRAIN.atLeast(0.85)),
          rate(
              "steady",
              "producers and a worker together: 20 queues, three priorities, 1% failing once",
              Contest.of(Steady::run),
              Target.detail(Sample.LAST_OVER_FIRST).atLeast(0.9)),
          rate(
              "keyed",
              "50,000 jobs over 1,000 keys, one at a time for each key",
              Contest.of(Drains::keyed, GRAPHILE),
              OVER_GRAPHILE.atLeast(10)),
          rate(
              "ordered",
              "50,000 jobs over 1,000 keys, each key's in order",
              Contest.of(Drains::ordered),
              againstOwn("keyed").atLeast(0.8)),
          rate(
              "crowded",
              "drain behind 1,000,000 scheduled jobs and 100,000 on one full key",
              Contest.of(Drains::crowded),
              OWN_DRAIN.atLeast(0.75)),
          new Scenario(
              "handover",
              "p50 from one handler's end to the next one's start, on one key",
              MILLISECONDS,
              Contest.of(Delays::handover, GRAPHILE),
              Target.median(MILLISECONDS).atMost(5)),
          rate(
              "batch",
              "drain one batch of 300,000 jobs",
              Contest.of(Drains::batch),
              OWN_DRAIN.atLeast(0.7)),
          rate(
              "batch-4p",
              "drain one batch of 300,000 jobs from four processes",
              Contest.of(Drains::batch).inProcesses(4),
              OWN_DRAIN.atLeast(0.7),
              againstOwn("drain-4p").atLeast(0.7)),
          new Scenario(
              "dashboard",
              "the slowest page, with 5,000,000 finished and 1,000,000 waiting jobs",
              MILLISECONDS,
              DashboardPages::run,
              Target.median(MILLISECONDS).atMost(300)),
          new Scenario(
              "crons",
              "the latest tick, when 10,000 of 100,000 stored schedules are due at once",
              MILLISECONDS,
              Ticks::run,
              Target.median(MILLISECONDS).atMost(5_000),
              Target.detail(Ticks.IDLE_POLL).atMost(1.5)),
          new Scenario(
              "upgrade",
              "a writer's longest wait while a schema with 5,000,000 finished jobs is upgraded",
              MILLISECONDS,
              Upgrade::run,
              Target.median(MILLISECONDS).atMost(2_000)),
          rate(
              "drain-watched",
              "drain while a dashboard updates its overview and job list",
              Contest.of(Drains::watched),
              OWN_DRAIN.atLeast(0.9)),
          narrowDrain(1, 5_000),
          narrowDrain(24, 60_000),
          narrowDrain(256, Drains.JOBS),
          rate("drain-star", "drain on *", Contest.of(Drains::everyQueue)),
          rate("drain-4p", "drain from four processes", plain().inProcesses(4)));

  private Scenarios() {}

  static Stream<String> names() {
    return ALL.stream().map(Scenario::name);
  }

  static Scenario named(String name) {
    return ALL.stream()
        .filter(scenario -> scenario.name().equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "No scenario is named \"%s\"; choose from %s"
                        .formatted(name, String.join(", ", names().toList()))));
  }

  private static Scenario narrowDrain(int concurrency, int jobs) {
    return rate(
        "drain-" + concurrency,
        String.format(Locale.ROOT, "%,d empty jobs, %d at once", jobs, concurrency),
        Contest.of(round -> Drains.plain(round, jobs, concurrency)));
  }

  private static Contest plain(Contender... peers) {
    return Contest.of(round -> Drains.plain(round, Drains.JOBS, Drains.CONCURRENCY), peers);
  }

  private static Scenario rate(String name, String work, Scenario.Body body, Target... targets) {
    return new Scenario(name, work, JOBS_A_SECOND, body, targets);
  }
}
