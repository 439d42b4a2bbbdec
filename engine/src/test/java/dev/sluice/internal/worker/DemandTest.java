package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Claim;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.StoreException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;
import reactor.test.subscriber.TestSubscriber;

class DemandTest extends Scenario {
  private final Node node = node(TASK, job -> Mono.empty());

  @Test
  void aCheckoutClaimsExactlyWhatIsRequested() {
    node.enqueue(10, TASK.job());

    StepVerifier.create(node.sluice.checkout("*"), 0)
        .then(() -> assertThat(node.count(JobState.RUNNING)).isZero())
        .thenRequest(3)
        .expectNextCount(3)
        .then(() -> assertThat(node.count(JobState.RUNNING)).isEqualTo(3))
        .thenRequest(2)
        .expectNextCount(2)
        .thenCancel()
        .verify(ofSeconds(10));

    assertThat(node.claimSizes()).containsExactly(3, 2);
  }

  @Test
  void flatMapNeverHoldsMoreThanItsConcurrency() {
    Node slow = node(TASK, this::hang);
    List<Long> ids = slow.enqueue(20, TASK.job());
    watch(slow.sluice.checkout("*").flatMap(Claim::perform, 8));

    finish(ids.get(0));

    assertThat(hanging.keySet()).containsExactlyElementsOf(ids.subList(1, 9));
    assertThat(slow.count(JobState.RUNNING)).isEqualTo(8);
  }

  @Test
  void anUnboundedSubscriberHoldsTenThousandClaims() {
    node.enqueue(10_005, TASK.job());
    TestSubscriber<Claim> claims = watch(node.sluice.checkout("*"));
    assertThat(claims.getReceivedOnNext()).hasSize(10_000);

    claims.getReceivedOnNext().get(0).perform().block();

    assertThat(claims.getReceivedOnNext()).hasSize(10_001);
    assertThat(node.claimSizes()).allMatch(size -> size <= 1_000);
  }

  @Test
  void aWholeWritesSlotsAreClaimedForTogether() {
    node.always("finish", (call, real) -> real.delaySubscription(ofMillis(1)));
    node.enqueue(1_000, TASK.job());

    TestSubscriber<Outcome> outcomes = watch(node.sluice.worker("*:100").drain());
    pass(ofSeconds(1));

    assertThat(outcomes.getReceivedOnNext()).hasSize(1_000);
    assertThat(node.claimSizes()).hasSizeLessThan(60);
  }

  @Test
  void jobsRunByPriorityThenTimeAcrossQueues() {
    long late = node.enqueue(TASK.job().queue("a"));
    long early = node.enqueue(TASK.job().queue("b").at(storage.now().minusSeconds(5)));
    long urgent = node.enqueue(TASK.job().queue("c").priority(-1));

    assertThat(ids(watch(node.sluice.worker("*:1").drain()))).containsExactly(urgent, early, late);
  }

  @Test
  void orderedQueuesAreEmptiedInTurnAndOthersLeftAlone() {
    long second = node.enqueue(TASK.job().queue("a").priority(-9));
    long other = node.enqueue(TASK.job().queue("c"));
    long first = node.enqueue(TASK.job().queue("b"));

    assertThat(ids(watch(node.sluice.worker("+b,a:1").drain()))).containsExactly(first, second);
    assertThat(node.job(other).state()).isEqualTo(JobState.READY);
  }

  @Test
  void hundredsOfPrioritiesKeepTheirOrder() {
    long last = node.enqueue(TASK.job().queue("other").priority(1_000));
    List<Long> expected = new ArrayList<>(List.of(last));
    for (int priority = 700; priority > 0; priority--) {
      expected.add(0, node.enqueue(TASK.job().priority(priority)));
    }

    assertThat(ids(watch(node.sluice.worker("*:1").run()))).isEqualTo(expected);
  }

  @Test
  void aQueuePrefixKeepsEnvironmentsApart() {
    Node staging =
        node(builder -> builder.queuePrefix("staging-").handle(TASK, job -> Mono.empty()));
    node.enqueue(TASK.job());
    long own = staging.enqueue(TASK.job());

    assertThat(ids(run(staging))).containsExactly(own);
  }

  @Test
  void aSignalStartsANewJobAndATimerAScheduledOne() {
    TestSubscriber<Outcome> outcomes = run(node);
    long later = node.enqueue(TASK.job().after(ofMillis(2_500)));
    long now = node.enqueue(TASK.job());

    pass(ofMillis(2_499));
    assertThat(ids(outcomes)).containsExactly(now);
    pass(ofMillis(1));
    assertThat(ids(outcomes)).containsExactly(now, later);
  }

  @Test
  void pollingFindsWhatNoSignalToldOf() {
    node.deaf = true;
    TestSubscriber<Outcome> outcomes = run(node);
    node.enqueue(TASK.job());
    node.enqueue(TASK.job().after(ofSeconds(1)));
    assertThat(ids(outcomes)).isEmpty();

    pass(POLL.multipliedBy(2));

    assertThat(ids(outcomes)).hasSize(2);
  }

  @Test
  void aSlowPollIsRepeatedSeldomButNotNever() {
    node.deaf = true;
    node.always("laneHeads", (call, real) -> real.delayElement(ofSeconds(2)));
    run(node);

    pass(ofSeconds(41));
    assertThat(node.calls("laneHeads")).hasSize(1);
    pass(ofSeconds(1));
    assertThat(node.calls("laneHeads")).hasSize(2);
  }

  @Test
  void anIdleWorkerIsNearlySilent() {
    run(node);
    pass(ofSeconds(1));
    node.calls.clear();

    pass(ofMinutes(1));

    assertThat(
            node.calls.stream()
                .collect(Collectors.groupingBy(Node.Call::method, Collectors.counting())))
        .isEqualTo(Map.of("renew", 10L, "laneHeads", 6L, "tick", 6L, "sweep", 6L, "cleanUp", 1L));
  }

  @Test
  void jobsOfAnUnknownTypeWaitUntouchedWithOneWarning() {
    List<Long> foreign = node.enqueue(3, JobType.of("foreign").job());
    long own = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofMinutes(1));

    assertThat(ids(outcomes)).containsExactly(own);
    assertThat(foreign).allMatch(id -> node.job(id).attempts() == 0);
    assertThat(log()).containsOnlyOnce("Job type \"foreign\" has no handler");
  }

  @Test
  void aClaimWhoseReplyIsLostIsHandedBackAndCostsNoAttempt() {
    long id = node.enqueue(TASK.job());
    node.once("claim", (call, real) -> real.then(Mono.error(Node.outage())));
    node.once("recover", (call, real) -> Mono.error(Node.outage()));
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofSeconds(1));

    assertThat(kinds(outcomes)).containsExactly(Kind.SUCCEEDED);
    assertThat(node.job(id).attempts()).isOne();
  }

  @Test
  void aClaimThatKeepsFailingIsRetriedWithBackoff() {
    node.enqueue(TASK.job());
    node.always(
        "claim", (call, real) -> Mono.error(new StoreException("No permission", false, null)));
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofSeconds(20));

    assertThat(node.calls("claim")).hasSizeBetween(5, 25);
    assertThat(outcomes.isTerminated()).isFalse();
    assertThat(log()).containsOnlyOnce("Could not claim jobs");
  }
}
