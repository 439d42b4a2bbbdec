package dev.sluice.internal.worker;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.Backoff;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.Retention;
import dev.sluice.StoreException;
import dev.sluice.Worker;
import dev.sluice.internal.store.StoredJob;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;
import reactor.test.subscriber.TestSubscriber;

class WorkerLifeTest extends Scenario {
  @Test
  void aWorkerRunsAgainAfterAStopButNeverTwiceAtOnce() {
    Node node = node(TASK, job -> Mono.empty());
    Worker worker = node.sluice.worker("*");
    assertThat(worker.isRunning()).isFalse();
    watch(worker.run());

    StepVerifier.create(worker.drain())
        .verifyErrorMessage(
            "This worker is already running; stop it first, or make another with Sluice.worker");
    assertThat(worker.isRunning()).isTrue();
    worker.stop().block();
    assertThat(worker.isRunning()).isFalse();
    long id = node.enqueue(TASK.job());

    assertThat(ids(watch(worker.run()))).containsExactly(id);
  }

  @Test
  void aDrainedWorkerIsListedOnlyWhileItRunsAgain() {
    Node node = node(TASK, job -> Mono.empty());
    Worker worker = node.sluice.worker("*");
    assertThat(node.sluice.workers()).containsExactly(worker);

    watch(worker.drain());
    assertThat(node.sluice.workers()).isEmpty();

    watch(worker.run());
    worker.stop().block();
    assertThat(node.sluice.workers()).containsExactly(worker);
  }

  @Test
  void eachPoolHasItsOwnCapacityAndFigures() {
    JobType<String> mixed = JobType.of("mixed", String.class);
    Node node =
        node(
            mixed,
            job ->
                switch (job.args()) {
                  case "pass" -> Mono.empty();
                  case "fail" -> Mono.error(new IOException());
                  default -> hang(job);
                });
    node.enqueue(2, mixed.with("pass").queue("mail"));
    node.enqueue(mixed.with("fail").queue("mail"));
    node.enqueue(5, mixed.with("hang"));
    Worker worker = node.sluice.worker("mail:7; -mail:3");

    watch(worker.run());
    pass(LEASE.dividedBy(6).plusMillis(900));

    assertThat(worker.pools())
        .map(
            pool ->
                List.<Object>of(
                    pool.queues(),
                    pool.capacity(),
                    pool.inFlight(),
                    pool.succeeded(),
                    pool.failed()))
        .containsExactly(List.of("mail", 7, 0, 2L, 1L), List.of("-mail", 3, 3, 0L, 0L));
    pass(ofMillis(100));
    assertThat(node.processes().get(0).pools()).map(PoolInfo::inFlight).containsExactly(0, 3);
    assertThat(node.sluice.monitor().activityByType(ofHours(1)).block())
        .hasEntrySatisfying("mixed", activity -> assertThat(activity.succeeded()).isEqualTo(2));
  }

  @Test
  void aClaimThatAnotherProcessBeatIsCountedAsEmpty() {
    Node node = node(TASK, this::hang);
    node.always("claim", (call, real) -> real.delaySubscription(ofMillis(1)));
    Worker loser = node.sluice.worker("*");
    watch(loser.run());
    run(node(TASK, this::hang));

    node.enqueue(TASK.job());
    pass(ofMillis(1));

    assertThat(loser.pools().get(0).emptyClaims()).isOne();
  }

  @Test
  void concurrencyChangesWhileItRuns() {
    Node node = node(TASK, this::hang);
    List<Long> ids = node.enqueue(10, TASK.job());
    Worker worker = node.sluice.worker("*:1");
    watch(worker.run());

    worker.concurrency(0, 3);
    assertThat(hanging).hasSize(3);
    worker.concurrency(0, 2);
    finish(ids.get(0));
    assertThat(hanging).hasSize(2);
    finish(ids.get(1));

    assertThat(hanging).containsOnlyKeys(ids.get(2), ids.get(3));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> worker.concurrency(1, 5))
        .withMessageContaining("no pool 1");
    assertThatIllegalArgumentException().isThrownBy(() -> worker.concurrency(0, 0));
  }

  @Test
  void aSlowSubscriberSlowsTheWorkerButNotItsStop() {
    Node node = node(TASK, job -> Mono.empty());
    node.enqueue(50, TASK.job());
    Worker worker = node.sluice.worker("*:5");
    TestSubscriber<Outcome> outcomes = watch(worker.run(), 2);
    assertThat(node.count(JobState.SUCCEEDED)).isEqualTo(7);

    StepVerifier.create(worker.stop()).verifyComplete();
    assertThat(outcomes.isTerminated()).isFalse();
    outcomes.request(5);

    assertThat(outcomes.getReceivedOnNext()).hasSize(7);
    assertThat(outcomes.isTerminatedComplete()).isTrue();
  }

  @Test
  void anIdleTimeCountsFromTheLastJob() {
    Node node = node(TASK, this::hang);
    long id = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes =
        watch(node.sluice.worker("*").stopWhenIdle(ofMinutes(1)).run());

    pass(ofSeconds(150));
    finish(id);
    pass(ofSeconds(59));
    assertThat(outcomes.isTerminated()).isFalse();
    pass(ofSeconds(1));

    assertThat(outcomes.isTerminatedComplete()).isTrue();
  }

  @Test
  void aDrainRunsFollowUpsAndDueRetriesAndIgnoresTheFuture() {
    JobType<Integer> countdown =
        JobType.of("countdown", Integer.class).backoff(Backoff.fixed(Duration.ZERO));
    Node node =
        node(
            countdown,
            job ->
                job.attempt() == 1
                    ? Mono.error(new IOException())
                    : job.enqueue(
                        countdown
                            .with(job.args() - 1)
                            .after(job.args() > 0 ? Duration.ZERO : ofHours(1))));
    node.deaf = true;
    node.enqueue(countdown.with(2));

    StepVerifier.create(node.sluice.worker("*").drain())
        .expectNextCount(6)
        .expectComplete()
        .verify(ofSeconds(10));

    assertThat(storage.unfinished()).map(StoredJob::state).containsExactly(JobState.SCHEDULED);
  }

  @Test
  void aFaultOfConfigurationAtStartIsAnError() {
    Node node = node(TASK, job -> Mono.empty());
    StoreException missing = new StoreException("The schema is missing", false, null);
    node.always("requireUsable", (call, real) -> Mono.error(missing));
    Worker worker = node.sluice.worker("*");

    StepVerifier.create(worker.run()).verifyErrorMessage("The schema is missing");
    StepVerifier.create(node.sluice.checkout("*")).verifyErrorMessage("The schema is missing");
    node.heal("requireUsable");

    watch(worker.run());
    assertThat(worker.isConnected()).isTrue();
  }

  @Test
  void anOutageIsReportedAndRiddenOutEvenAtStart() {
    Node node = node(TASK, job -> Mono.empty());
    long id = node.enqueue(TASK.job());
    node.cutOff = true;
    Worker worker = node.sluice.worker("*");
    TestSubscriber<Outcome> outcomes = watch(worker.run());

    pass(ofSeconds(20));
    assertThat(worker.isRunning()).isTrue();
    assertThat(worker.isConnected()).isFalse();
    assertThat(node.errors)
        .hasSizeGreaterThan(5)
        .map(Throwable::getMessage)
        .containsOnly("The store is away");
    assertThat(log()).containsOnlyOnce("The store is away");
    node.cutOff = false;
    pass(ofSeconds(2));

    assertThat(ids(outcomes)).containsExactly(id);
    assertThat(worker.isConnected()).isTrue();
  }

  @Test
  void aRunningWorkerCleansUpByRetention() {
    Node node =
        node(
            builder ->
                builder.retention(Retention.keep(ofSeconds(90))).handle(TASK, job -> Mono.empty()));
    node.enqueue(TASK.job());
    run(node);

    pass(ofSeconds(119));
    assertThat(node.count(JobState.SUCCEEDED)).isOne();
    pass(ofSeconds(1));

    assertThat(node.count(JobState.SUCCEEDED)).isZero();
  }
}
