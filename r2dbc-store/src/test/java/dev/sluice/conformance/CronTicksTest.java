package dev.sluice.conformance;

import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.CronEntry;
import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@Tag("slow")
class CronTicksTest extends OnEveryStore {
  private static final NewJob JOB = Owner.newJob("default", 0, StartLimits.NONE);

  private CronRecords.Entry declare(String name, boolean enabled) {
    CronRecords.Declaration entry = new CronRecords.Declaration(name, "@hourly", "Report", enabled);
    return get(storage.crons().declare(List.of(entry))).entries().get(name);
  }

  private Mono<Boolean> tick(String name, Instant last) {
    return storage.crons().advance(name, last, last.plus(HOUR), last.plus(HOUR).plus(HOUR), JOB);
  }

  @Test
  void ofManyNodesThatSeeATickOneEnqueuesItEvenAfterItsJobIsGone() {
    Instant last = declare("report", true).lastTick();

    assertThat(all(Flux.range(0, 8).flatMap(node -> tick("report", last)))).containsOnlyOnce(true);

    JobInfo job = all(jobs.list(JobFilter.all())).get(0);
    assertThat(job.cron()).contains("report");
    assertThat(get(jobs.delete(JobFilter.all()))).isEqualTo(1);
    assertThat(get(tick("report", last))).isFalse();
    assertThat(ids(JobFilter.all())).isEmpty();
    assertThat(declare("report", true).lastTick()).isEqualTo(last.plus(HOUR));
    assertThat(all(client.crons().list()))
        .extracting(
            CronInfo::schedule, CronInfo::description, CronInfo::lastJobId, CronInfo::nextRun)
        .containsExactly(
            tuple(
                "@hourly",
                "Report",
                OptionalLong.of(job.id()),
                Optional.of(last.plus(HOUR).plus(HOUR))));
  }

  @Test
  void anEntryThatIsOffEnqueuesNothingAndMakesNothingUp() {
    Instant declared = declare("report", false).lastTick();
    Instant longAgo = declared.minus(Duration.ofDays(7));
    assertThat(get(storage.crons().advance("report", declared, longAgo, declared, JOB))).isTrue();
    assertThat(ids(JobFilter.all())).isEmpty();
    assertThat(all(client.crons().list()).get(0).nextRun()).isEmpty();

    get(client.crons().enable("report"));

    CronRecords.Entry enabled = declare("report", false);
    assertThat(enabled.enabled()).isTrue();
    assertThat(enabled.lastTick()).isAfterOrEqualTo(declared);
    get(client.crons().disable("report"));
    assertThat(declare("report", true).enabled()).isFalse();
  }

  @Test
  void aRequestToRunIsTakenByOneNode() {
    declare("report", false);
    get(client.crons().runNow("report"));
    assertThat(declare("report", false).runRequested()).isTrue();

    assertThat(all(Flux.range(0, 8).flatMap(node -> storage.crons().runRequested("report", JOB))))
        .containsOnlyOnce(true);

    assertThat(ids(JobFilter.all())).hasSize(1);
    assertThat(all(client.crons().list()).get(0).lastRun()).isPresent();
  }

  @Test
  void aChangeToAnUnknownEntryFails() {
    Crons crons = client.crons();
    for (Mono<Void> change : List.of(crons.enable("x"), crons.disable("x"), crons.runNow("x"))) {
      assertThatThrownBy(() -> get(change)).isInstanceOf(NoSuchElementException.class);
    }
  }

  @Test
  void anEntryIsRetiredOnceTheLastNodeThatDeclaresItHasGone() {
    Duration lease = Duration.ofSeconds(2);
    get(tick("old", declare("old", true).lastTick()));
    long waiting = ids(JobFilter.all()).get(0);
    Owner oldNode = new Owner(storage, lease, List.of("old"), 0);
    declare("old", true);
    Owner newNode = new Owner(storage, lease, List.of(), 0);
    get(storage.crons().retire());
    assertThat(all(client.crons().list())).hasSize(1);

    oldNode.crash();
    eventually(
        () -> {
          if (newNode.renew().cronsToRetire()) {
            get(storage.crons().retire());
          }
          assertThat(all(client.crons().list())).isEmpty();
        });

    assertThat(state(waiting)).isEqualTo(CANCELLED);
    assertThat(find(waiting).error().orElseThrow()).startsWith(CronRecords.RETIRED);
    assertThat(newNode.renew().cronsToRetire()).isFalse();
    declare("old", true);
    assertThat(all(client.crons().list()).get(0).lastJobId()).hasValue(waiting);
  }

  @Test
  void workersEnqueueEachTickOnceBetweenThem() {
    List<Instant> ticks = new CopyOnWriteArrayList<>();
    CronEntry often =
        CronEntry.of("often", last -> Optional.of(last.plusMillis(100)), tick -> plain());
    for (int i = 0; i < 3; i++) {
      start(
          "*",
          builder ->
              builder
                  .cron(often)
                  .handle(PLAIN, job -> Mono.just(ticks.add(job.cronTick().orElseThrow()))));
    }

    eventually(() -> assertThat(ticks).hasSizeGreaterThan(5));

    assertThat(List.copyOf(ticks)).doesNotHaveDuplicates();
  }

  @Test
  void runNowReachesAWorkerInAnotherProcess() {
    start(
        "*",
        builder -> builder.cron("yearly", "@yearly", plain()).handle(PLAIN, job -> Mono.empty()));
    eventually(() -> assertThat(all(client.crons().list())).hasSize(1));

    get(client.crons().runNow("yearly"));

    awaitCount(SUCCEEDED, 1);
  }
}
