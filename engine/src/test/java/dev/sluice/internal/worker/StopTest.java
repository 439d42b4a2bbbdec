package dev.sluice.internal.worker;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.Worker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;
import reactor.test.subscriber.TestSubscriber;

class StopTest extends Scenario {
  private final Node node = node(TASK, this::hang);
  private final Worker worker = node.sluice.worker("*:2");
  private final List<Long> ids = node.enqueue(3, TASK.job());

  @Test
  void aStopClaimsNoMoreAndHandsBackWhatOutlastsItsGrace() {
    TestSubscriber<Outcome> outcomes = watch(worker.run());
    TestSubscriber<Void> stop = watch(worker.stop(ofSeconds(10)));

    finish(ids.get(0));
    pass(ofMillis(9_999));
    assertThat(hanging).containsOnlyKeys(ids.get(1));
    assertThat(stop.isTerminated()).isFalse();
    pass(ofMillis(1));

    assertThat(stop.isTerminatedComplete()).isTrue();
    assertThat(outcomes.isTerminatedComplete()).isTrue();
    assertThat(kinds(outcomes)).containsExactly(Kind.SUCCEEDED, Kind.RELEASED);
    assertThat(worker.cutShort()).containsExactly(ids.get(1));
    assertThat(node.job(ids.get(1)).attempts()).isZero();
    assertThat(node.processes()).isEmpty();
  }

  @Test
  void aStopWithNoLimitKeepsTheLeaseUntilTheLastJobEnds() {
    watch(worker.run());
    TestSubscriber<Void> stop = watch(worker.stop());
    watch(node(TASK, this::hang).sluice.worker("elsewhere").run());

    pass(LEASE.multipliedBy(10));
    finish(ids.get(0));
    assertThat(stop.isTerminated()).isFalse();
    finish(ids.get(1));

    assertThat(stop.isTerminatedComplete()).isTrue();
    assertThat(node.history(ids.get(1))).containsExactly(Kind.SUCCEEDED);
    assertThat(worker.cutShort()).isEmpty();
  }

  @Test
  void aSecondStopShortensTheGraceAndNeverLengthensIt() {
    watch(worker.run());
    TestSubscriber<Void> first = watch(worker.stop(ofHours(1)));
    watch(worker.stop(ofSeconds(1))).cancel();
    TestSubscriber<Void> third = watch(worker.stop(ofHours(1)));

    pass(ofSeconds(1));

    assertThat(first.isTerminatedComplete()).isTrue();
    assertThat(third.isTerminatedComplete()).isTrue();
  }

  @Test
  void aStopBeforeAnyRunChangesNothing() {
    StepVerifier.create(worker.stop(Duration.ZERO)).verifyComplete();

    watch(worker.run());

    assertThat(hanging).hasSize(2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"requireUsable", "register", "laneHeads", "claim"})
  void aStopDuringStartUpIsPromptAndClean(String slowCall) {
    node.always(slowCall, (call, real) -> real.delaySubscription(ofSeconds(5)));
    TestSubscriber<Outcome> outcomes = watch(worker.run());
    TestSubscriber<Void> stop = watch(worker.stop(ofHours(1)));

    pass(ofSeconds(2));
    assertThat(stop.isTerminatedComplete()).isTrue();
    assertThat(outcomes.isTerminatedComplete()).isTrue();
    pass(ofSeconds(3));

    assertThat(node.count(JobState.READY)).isEqualTo(3);
    assertThat(node.processes()).isEmpty();
    assertThat(node.errors).isEmpty();
  }

  @Test
  void aStopEndsOnTimeWhileTheStoreIsAway() {
    watch(worker.run());
    node.cutOff = true;
    TestSubscriber<Void> stop = watch(worker.stop(ofSeconds(1)));

    pass(ofSeconds(3));
    assertThat(stop.isTerminatedComplete()).isTrue();
    node.cutOff = false;
    pass(ofSeconds(3));

    assertThat(node.count(JobState.READY)).isEqualTo(3);
  }

  @Test
  void aHandlerCanAskAboutAStopAndWaitForIt() {
    List<Boolean> stopping = new ArrayList<>();
    Node polite =
        node(
            TASK,
            job -> {
              stopping.add(job.isStopping());
              return job.whenStopping()
                  .then(Mono.fromRunnable(() -> stopping.add(job.isStopping())))
                  .then(job.snooze(Duration.ZERO));
            });
    Worker single = polite.sluice.worker("*:1");
    TestSubscriber<Outcome> outcomes = watch(single.run());

    StepVerifier.create(single.stop()).verifyComplete();

    assertThat(stopping).containsExactly(false, true);
    assertThat(kinds(outcomes)).containsExactly(Kind.SNOOZED);
  }

  @Test
  void cancellingARunStopsItWithNoGrace() {
    watch(worker.run()).cancel();

    assertThat(worker.isRunning()).isFalse();
    assertThat(node.count(JobState.READY)).isEqualTo(3);
  }

  @Test
  void closingTheEngineStopsItsWorkersForGood() {
    TestSubscriber<Outcome> outcomes = watch(worker.run());

    node.sluice.close();

    assertThat(outcomes.isTerminatedComplete()).isTrue();
    assertThat(kinds(outcomes)).containsExactly(Kind.RELEASED, Kind.RELEASED);
    StepVerifier.create(worker.run()).verifyComplete();
  }

  @Test
  void stoppingOneWorkerLeavesAnothersJobsAlone() {
    watch(worker.run());
    watch(node.sluice.worker("*").run());

    StepVerifier.create(worker.stop(Duration.ZERO)).verifyComplete();

    assertThat(worker.cutShort()).containsExactly(ids.get(0), ids.get(1));
    assertThat(hanging).hasSize(3);
  }
}
