package dev.sluice.benchmarks.scenario;

import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.benchmarks.harness.Database;
import dev.sluice.benchmarks.harness.Harness;
import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Series;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Many stored schedules, of which a tenth are due in the same second. The figure is the longest
 * time from that second to a handler's start.
 */
public final class Ticks {
  /** The detail that compares the time of a poll that finds nothing due. */
  public static final String IDLE_POLL = "x the idle poll of 10 schedules";

  private static final JobType<Integer> TICK = JobType.of("tick", Integer.class);
  private static final DateTimeFormatter DAILY_AT =
      DateTimeFormatter.ofPattern("s m H * * * 'UTC'").withZone(ZoneOffset.UTC);
  private static final int FEW = 10;
  private static final int CALLERS = 32;
  private static final Duration PATIENCE = Duration.ofSeconds(90);

  /** What a worker asks when it polls, in a loop on the server. */
  private static final String POLLS =
      """
      do $$ begin
        for i in 1..5000 loop
          perform %1$s.take_schedules('', 1, 1), %1$s.until_schedules('');
        end loop;
      end $$
      """;

  private final Database database;
  private final String schema;
  private final Map<Integer, Double> millisLate = new ConcurrentHashMap<>();
  private final AtomicInteger runs = new AtomicInteger();

  private Ticks(Database database) {
    this.database = database;
    schema = database.newSchema();
  }

  /** Stores the schedules once, and moves a tenth of them up for each round. */
  public static List<Series> run(Harness harness) {
    var ticks = new Ticks(harness.database());
    try (var store = PostgresStore.builder(ticks.database.url()).schema(ticks.schema).build();
        Sluice sluice = Sluice.builder(store).handle(TICK, ticks::handle).build()) {
      sluice.migrate().block();
      return List.of(new Series(Series.SLUICE, ticks.rounds(harness, sluice)));
    } finally {
      ticks.database.drop(ticks.schema);
    }
  }

  private List<Sample> rounds(Harness harness, Sluice sluice) {
    int due = (int) Math.max(FEW, Math.round(10_000 * harness.settings().scale()));
    Instant later = Instant.now().plus(Duration.ofHours(12));
    Instant start = Instant.now();
    put(sluice, 10 * due, later);
    // Moving a tenth must end before they are due, so it gets three times what storing them took.
    Duration notice = Duration.between(start, Instant.now()).dividedBy(3).plusSeconds(2);
    double idlePoll = idlePollOverFew(later);

    Mono<Void> worker = sluice.worker("*").run().then().cache();
    worker.subscribe();
    List<Sample> rounds = new ArrayList<>();
    for (int round = 0; round <= harness.settings().rounds(); round++) {
      Sample sample = fire(sluice, worker, due, notice).with(IDLE_POLL, idlePoll);
      harness.say(round == 0 ? "warm-up" : "round " + round, sample);
      rounds.add(sample);
    }
    return rounds.subList(1, rounds.size());
  }

  private Sample fire(Sluice sluice, Mono<Void> worker, int due, Duration notice) {
    millisLate.clear();
    runs.set(0);
    put(sluice, due, Instant.now().plus(notice));
    Flux.interval(Duration.ofMillis(100))
        .takeUntil(poll -> millisLate.size() == due)
        .takeUntilOther(worker)
        .take(notice.plus(PATIENCE))
        .blockLast();
    if (millisLate.size() != due || runs.get() != due) {
      throw new IllegalStateException(
          "Of %d schedules that were due, %d fired, in %d runs"
              .formatted(due, millisLate.size(), runs.get()));
    }
    return Sample.of(Collections.max(millisLate.values()))
        .with("ms at p50", Series.percentile(millisLate.values(), 0.5));
  }

  private Mono<Void> handle(RunningJob<Integer> job) {
    runs.incrementAndGet();
    millisLate.put(
        job.args(), Duration.between(job.cronTick().orElseThrow(), Instant.now()).toNanos() / 1e6);
    return Mono.empty();
  }

  private static void put(Sluice sluice, int count, Instant due) {
    String schedule = DAILY_AT.format(due);
    Flux.range(0, count)
        .flatMap(n -> sluice.crons().put("tenant-" + n, schedule, TICK.with(n)), CALLERS)
        .blockLast();
  }

  /** The two schemas take turns and each counts its best, so a slow moment falls on neither. */
  private double idlePollOverFew(Instant due) {
    String small = database.newSchema();
    try (var store = PostgresStore.builder(database.url()).schema(small).build();
        Sluice sluice = Sluice.builder(store).build()) {
      sluice.migrate().block();
      put(sluice, FEW, due);
      database.settle(small);
      database.settle(schema);
      double few = Double.MAX_VALUE;
      double many = Double.MAX_VALUE;
      for (int turn = 0; turn < 5; turn++) {
        few = Math.min(few, pollSeconds(small));
        many = Math.min(many, pollSeconds(schema));
      }
      return many / few;
    } finally {
      database.drop(small);
    }
  }

  private double pollSeconds(String polled) {
    long start = System.nanoTime();
    database.sql().execute(POLLS.formatted(polled));
    return (System.nanoTime() - start) / 1e9;
  }
}
