package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Claim;
import dev.sluice.JobState;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.internal.store.StoredJob;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;
import reactor.test.subscriber.TestSubscriber;
import reactor.util.context.Context;

class ClaimTest extends Scenario {
  private final Node node = node(TASK, this::hang);
  private final long id = node.enqueue(TASK.job());

  @Test
  void aClaimMayBePerformedAfterItsCheckoutIsCancelled() {
    TestSubscriber<Outcome> outcome = watch(takeOne().perform());

    pass(LEASE.multipliedBy(3));
    finish(id);

    assertThat(kinds(outcome)).containsExactly(Kind.SUCCEEDED);
    assertThat(node.processes()).isEmpty();
  }

  @Test
  void aReleasedJobIsReadyAgainAtNoCost() {
    StepVerifier.create(takeOne().release()).verifyComplete();

    assertUntouched();
  }

  @Test
  void aClaimIsUsedOnce() {
    Claim claim = takeOne();
    watch(claim.perform());

    StepVerifier.create(claim.perform()).verifyError(IllegalStateException.class);
    StepVerifier.create(claim.release()).verifyError(IllegalStateException.class);
    assertThat(hanging).containsOnlyKeys(id);
  }

  @Test
  void cancellingPerformCancelsTheHandlerAndHandsTheJobBack() {
    watch(takeOne().perform()).cancel();

    assertThat(hanging).isEmpty();
    assertUntouched();
  }

  @Test
  void aClaimThatIsDroppedComesHomeAfterALease() {
    TestSubscriber<Claim> claims = watch(node.sluice.checkout("*"), 1);

    pass(LEASE.minusSeconds(1));
    assertThat(node.job(id).state()).isEqualTo(JobState.RUNNING);
    pass(ofSeconds(1));

    assertUntouched();
    StepVerifier.create(claims.getReceivedOnNext().get(0).perform()).verifyComplete();
    assertThat(hanging).isEmpty();
  }

  @Test
  void anUnusedClaimComesHomeASecondAfterItsCheckoutEnds() {
    watch(node.sluice.checkout("*").flatMap(claim -> Mono.error(new IOException()), 1));

    pass(ofSeconds(1));

    assertUntouched();
    assertThat(node.processes()).isEmpty();
  }

  @Test
  void aClaimThatAFilterDropsComesHomeInASecondAndIsClaimedAgain() {
    AtomicBoolean wanted = new AtomicBoolean();
    TestSubscriber<Claim> claims =
        watch(node.sluice.checkout("*").filter(claim -> wanted.getAndSet(true)), 1);
    assertThat(claims.getReceivedOnNext()).isEmpty();

    pass(ofSeconds(1));

    assertThat(claims.getReceivedOnNext()).extracting(Claim::jobId).containsExactly(id);
    assertThat(node.job(id).attempts()).isOne();
  }

  @Test
  void aDiscardHookSendsAClaimHomeAtOnce() {
    watch(
        node.sluice
            .checkout("*")
            .take(1)
            .filter(claim -> false)
            .doOnDiscard(Claim.class, claim -> claim.release().subscribe()));

    assertUntouched();
  }

  @Test
  void whatArrivesAfterACancelIsReleased() {
    node.always("claim", (call, real) -> real.delayElement(ofMillis(10)));
    TestSubscriber<Claim> claims = watch(node.sluice.checkout("*"), 1);
    assertThat(node.job(id).state()).isEqualTo(JobState.RUNNING);

    claims.cancel();
    pass(ofMillis(10));

    assertThat(claims.getReceivedOnNext()).isEmpty();
    assertUntouched();
  }

  @Test
  void closingCompletesCheckoutsAndHandsBackUsedAndUnusedClaims() {
    node.enqueue(TASK.job());
    TestSubscriber<Claim> claims = watch(node.sluice.checkout("*"), 5);
    TestSubscriber<Outcome> performed = watch(claims.getReceivedOnNext().get(0).perform());

    node.sluice.close();

    assertThat(claims.isTerminatedComplete()).isTrue();
    assertThat(kinds(performed)).containsExactly(Kind.RELEASED);
    assertThat(storage.unfinished())
        .map(StoredJob::state)
        .containsExactly(JobState.READY, JobState.READY);
    StepVerifier.create(node.sluice.checkout("*")).verifyComplete();
  }

  @Test
  void aHandlerSeesItsSubscribersContextWithoutItsTransaction() {
    List<Object> seen = new ArrayList<>();
    Node other =
        node(
            TASK,
            job ->
                storage
                    .transactions()
                    .active()
                    .flatMap(
                        active ->
                            Mono.deferContextual(
                                context ->
                                    Mono.just(
                                        seen.addAll(List.of(active, context.<String>get("k")))))));

    storage
        .transactions()
        .atomically(other.sluice.checkout("*").take(1).flatMap(Claim::perform).then())
        .contextWrite(Context.of("k", "checkout"))
        .block();
    other.enqueue(TASK.job());
    storage
        .transactions()
        .atomically(other.sluice.worker("*").drain().then())
        .contextWrite(Context.of("k", "worker"))
        .block();

    assertThat(seen).containsExactly(false, "checkout", false, "worker");
  }

  private Claim takeOne() {
    return Objects.requireNonNull(node.sluice.checkout("*").take(1).blockLast());
  }

  private void assertUntouched() {
    assertThat(node.job(id).state()).isEqualTo(JobState.READY);
    assertThat(node.job(id).attempts()).isZero();
  }
}
