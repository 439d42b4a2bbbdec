package dev.sluice.conformance;

import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.CronEntry;
import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Schedule;
import dev.sluice.VetoException;
import dev.sluice.Worker;
import dev.sluice.internal.store.CronRecords;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** Cron in a schema that environments, services and versions of one service share. */
@Tag("slow")
class CronServicesTest extends OnEveryStore {
  private static final Duration LEASE = Duration.ofSeconds(1);
  private static final long STEP = 100;

  /** Ticks at the same instants in every process. */
  private static final Schedule OFTEN =
      last -> Optional.of(Instant.ofEpochMilli((last.toEpochMilli() / STEP + 1) * STEP));

  @Test
  void eachEnvironmentGetsEveryTick() {
    List<Long> staging = ticksIn("staging-");
    List<Long> live = ticksIn("live-");

    for (List<Long> ticks : List.of(staging, live)) {
      eventually(() -> assertThat(ticks).hasSizeGreaterThan(6));
      List<Long> first = List.copyOf(ticks).stream().sorted().limit(6).toList();
      assertThat(first).doesNotHaveDuplicates().endsWith(first.get(0) + 5 * STEP);
    }
  }

  @Test
  void anEnvironmentListsAndSwitchesOnlyItsOwnEntries() {
    service("staging-", "report", PLAIN);
    service("live-", "report", PLAIN);
    Crons staging = engine(builder -> builder.queuePrefix("staging-")).crons();
    Crons live = engine(builder -> builder.queuePrefix("live-")).crons();

    get(staging.disable("report"));
    get(live.runNow("report"));

    assertThat(all(staging.list()))
        .singleElement()
        .returns("report", CronInfo::name)
        .returns(false, CronInfo::enabled);
    assertThat(all(live.list())).singleElement().returns(true, CronInfo::enabled);
    awaitCount(SCHEDULED, 1);
    assertThat(all(jobs.list(JobFilter.all())))
        .singleElement()
        .returns("live-default", JobInfo::queue)
        .returns(Optional.of("report"), JobInfo::cron);

    assertThat(names()).containsExactly("[live-]:report", "[staging-]:report");
    assertThatThrownBy(() -> get(client.crons().runNow("report")))
        .isInstanceOf(NoSuchElementException.class)
        .hasMessageContaining("[live-]:report");
    get(client.crons().enable("[staging-]:report"));
    assertThat(all(client.crons().list())).allMatch(CronInfo::enabled);
    get(client.crons().disable("report"));
    assertThat(all(client.crons().list())).noneMatch(CronInfo::enabled);
  }

  @Test
  void anOutageCancelsNothingWhileADeletedEntryGoesAway() {
    JobType<Task> third = JobType.of("third", Task.class);
    List<Worker> first =
        List.of(
            service("", "down", OTHER, third),
            service("", "deleted", PLAIN, third),
            service("staging-", "deleted", PLAIN, third));
    for (String name : names()) {
      get(client.crons().runNow(name));
    }
    awaitCount(SCHEDULED, 3);

    first.forEach(worker -> get(worker.stop(Duration.ZERO)));
    service("", "added", PLAIN, third);

    eventually(() -> assertThat(names()).doesNotContain("deleted"));
    assertThat(names()).containsExactly("[staging-]:deleted", "added", "down");
    assertThat(all(jobs.list(JobFilter.all().state(CANCELLED))))
        .singleElement()
        .returns("default", JobInfo::queue)
        .returns(Optional.of("deleted"), JobInfo::cron);
  }

  @Test
  void oldNodesStandByWhileOneWithANewScheduleRuns() {
    List<Instant> ticks = new CopyOnWriteArrayList<>();
    Worker old = ticking("every 2 seconds", ticks);
    ticking("every 2 seconds", ticks);
    eventually(() -> assertThat(names()).hasSize(1));

    Worker canary = ticking("0 0 1 1 *", ticks);
    eventually(() -> assertThat(schedule()).isEqualTo("0 0 1 1 *"));
    for (int request = 1; request <= 3; request++) {
      // Each request has every node declare its own schedule again.
      get(client.crons().runNow("report"));
      int expected = request;
      eventually(
          () ->
              assertThat(ticks)
                  .filteredOn(tick -> tick.isAfter(tick.truncatedTo(ChronoUnit.SECONDS)))
                  .hasSize(expected));
      assertThat(schedule()).isEqualTo("0 0 1 1 *");
    }

    get(canary.stop(Duration.ZERO));
    get(old.stop(Duration.ZERO));
    eventually(() -> assertThat(schedule()).isEqualTo("every 2 seconds"));
    assertThat(ticks).doesNotHaveDuplicates();
  }

  @Test
  void aChangedScheduleStartsAtTheChange() {
    Instant declared = declare("@hourly").lastTick();
    Instant tick = declared.minus(HOUR);
    get(storage.crons().advance("report", declared, tick, declared, null));
    assertThat(declare("@hourly").lastTick()).isEqualTo(tick);

    assertThat(declare("@hourly Asia/Kolkata").lastTick()).isAfterOrEqualTo(declared);
  }

  @Test
  void aFunctionThatBlocksAndAVetoedRequestHoldUpNoOtherEntry() {
    CompletableFuture<Job<?>> stuck = new CompletableFuture<>();
    AtomicInteger asked = new AtomicInteger();
    Interceptor veto =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return Mono.error(new VetoException("Request " + asked.incrementAndGet()));
          }
        };
    try {
      start(
          "*",
          builder ->
              builder
                  .pollInterval(Duration.ofMillis(STEP))
                  .cron(CronEntry.of("stuck", OFTEN, tick -> stuck.join()))
                  .cron("vetoed", "@yearly", job(OTHER.intercept(veto), "a"))
                  .cron(CronEntry.of("sound", OFTEN, tick -> plain()))
                  .handle(PLAIN, job -> Mono.empty()));
      eventually(() -> assertThat(names()).hasSize(3));
      get(client.crons().runNow("vetoed"));

      eventually(
          () -> assertThat(get(jobs.count(JobFilter.all().state(SUCCEEDED)))).isGreaterThan(5));
      assertThat(asked).hasValue(1);
    } finally {
      stuck.complete(plain());
    }
  }

  private CronRecords.Entry declare(String schedule) {
    CronRecords.Declaration entry = new CronRecords.Declaration("report", schedule, "", true);
    return get(storage.crons().declare(List.of(entry))).entries().get("report");
  }

  private List<Long> ticksIn(String prefix) {
    List<Long> ticks = new CopyOnWriteArrayList<>();
    start(
        "*",
        builder ->
            builder
                .queuePrefix(prefix)
                .cron(CronEntry.of("often", OFTEN, tick -> plain()))
                .handle(
                    PLAIN,
                    job -> Mono.just(ticks.add(job.cronTick().orElseThrow().toEpochMilli()))));
    return ticks;
  }

  private Worker ticking(String schedule, List<Instant> ticks) {
    return start(
        "*",
        builder ->
            builder
                .pollInterval(Duration.ofMillis(STEP))
                .cron("report", schedule, plain())
                .handle(PLAIN, job -> Mono.just(ticks.add(job.cronTick().orElseThrow()))));
  }

  /** Starts a service that handles these types and has one entry, whose jobs wait for an hour. */
  private Worker service(String prefix, String entry, JobType<?>... types) {
    int before = names().size();
    Worker worker =
        start(
            "*",
            builder -> {
              builder.queuePrefix(prefix).lease(LEASE).cron(entry, "@yearly", plain().after(HOUR));
              List.of(types).forEach(type -> builder.handle(type, job -> Mono.empty()));
            });
    eventually(() -> assertThat(names()).hasSizeGreaterThan(before));
    return worker;
  }

  private List<String> names() {
    return all(client.crons().list().map(CronInfo::name));
  }

  private String schedule() {
    return all(client.crons().list()).get(0).schedule();
  }
}
