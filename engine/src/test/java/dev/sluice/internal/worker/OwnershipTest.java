package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.JobFilter;
import dev.sluice.JobInterruptedException;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.ProcessInfo;
import dev.sluice.RunningJob;
import dev.sluice.StoreException;
import dev.sluice.Worker;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Verdict;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;

class OwnershipTest extends Scenario {
  @Test
  void anOutcomeIsEmittedOnlyOnceItsWriteHasLanded() {
    Node node = node(TASK, this::hang);
    long id = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);

    node.cutOff = true;
    finish(id);
    pass(ofSeconds(10));
    assertThat(kinds(outcomes)).isEmpty();
    node.cutOff = false;
    pass(ofSeconds(2));

    assertThat(kinds(outcomes)).containsExactly(Kind.SUCCEEDED);
  }

  @Test
  void aFinishedJobKeepsItsOutcomeThroughAnOutageLongerThanTheLease() {
    Node node = node(TASK, this::hang);
    long id = node.enqueue(TASK.job());
    run(node);

    node.cutOff = true;
    finish(id);
    pass(LEASE.multipliedBy(3));
    node.cutOff = false;
    pass(LEASE.multipliedBy(2));

    assertThat(node.history(id)).containsExactly(Kind.SUCCEEDED);
    assertThat(node.processes()).hasSize(1);
  }

  @Test
  void aLockedJobIsWrittenLaterOnItsOwn() {
    Node node = node(TASK, job -> Mono.empty());
    node.once(
        "finish",
        (call, real) ->
            real.map(both -> List.of(Verdict.Unwritten.LOCKED, ((List<?>) both).get(1))));
    List<Long> ids = node.enqueue(2, TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofMillis(10));

    assertThat(ids(outcomes)).containsExactly(ids.get(1), ids.get(0));
  }

  @Test
  void aResultThatTheStoreRefusesFailsThatJobAlone() {
    JobType<Boolean> type = JobType.of("result", Boolean.class);
    Node node =
        node(type, job -> Mono.fromRunnable(() -> job.result(job.args() ? "poison" : "fine")));
    node.always(
        "finish",
        (call, real) ->
            call.args().toString().contains("poison")
                ? Mono.error(new StoreException("Cannot store that", false, null))
                : real.delaySubscription(ofMillis(1)));
    node.enqueue(5, type.with(false));
    long bad = node.enqueue(type.with(true));
    node.enqueue(5, type.with(false));
    run(node);

    pass(ofSeconds(1));

    assertThat(node.count(JobState.SUCCEEDED)).isEqualTo(10);
    assertThat(node.history(bad)).containsExactly(Kind.FAILED);
  }

  @Test
  void aProcessThatCannotRenewCancelsItsHandlersBeforeAnotherRescuesThem() {
    Node lost = node(TASK, this::hang);
    long id = lost.enqueue(TASK.job());
    TestSubscriber<Outcome> stale = run(lost);
    List<Boolean> interrupted = new ArrayList<>();
    Node heir = node(TASK, job -> Mono.just(interrupted.add(job.wasInterrupted())));
    run(heir);

    lost.cutOff = true;
    pass(ofSeconds(25));
    assertThat(hanging).containsOnlyKeys(id);
    pass(ofSeconds(1));
    assertThat(hanging).isEmpty();
    assertThat(interrupted).isEmpty();
    pass(ofSeconds(4));
    assertThat(interrupted).containsExactly(true);
    lost.cutOff = false;
    pass(ofSeconds(2));

    assertThat(heir.history(id)).containsExactly(Kind.INTERRUPTED, Kind.SUCCEEDED);
    assertThat(kinds(stale)).doesNotContain(Kind.SUCCEEDED);
    assertThat(heir.processes()).hasSize(2);
  }

  @Test
  void aRenewalThatIsNeverAnsweredIsSentAgainInTime() {
    Node node = node(TASK, this::hang);
    long id = node.enqueue(TASK.job());
    run(node);
    node.once("renew", (call, real) -> Mono.never());

    pass(LEASE.multipliedBy(2));

    assertThat(node.history(id)).isEmpty();
  }

  @Test
  void aLeaseThatTheStoreDeniesIsReplacedAndItsJobsAreInterrupted() {
    Node node = node(TASK, this::hang);
    long id = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);
    long before = node.processes().get(0).id();
    node.once(
        "renew", (call, real) -> Mono.just(new Leases.Renewal(false, List.of(), null, false)));

    pass(LEASE.dividedBy(5));
    finish(id);

    assertThat(kinds(outcomes)).containsExactly(Kind.INTERRUPTED, Kind.SUCCEEDED);
    assertThat(node.processes()).map(ProcessInfo::id).hasSize(1).doesNotContain(before);
  }

  @Test
  void afterItsOwnOutageAProcessGivesOthersALeaseToReport() {
    Node slow = node(TASK, this::hang);
    Node quick = node(TASK, job -> Mono.empty());
    long id = slow.enqueue(TASK.job());
    run(slow);
    run(quick);

    slow.cutOff = true;
    quick.cutOff = true;
    pass(LEASE.multipliedBy(2));
    quick.cutOff = false;
    pass(LEASE.minusMillis(1));
    assertThat(quick.history(id)).isEmpty();
    // The lease counts from its return, which comes after a jittered pause of up to 2 s.
    pass(ofMillis(2_001));

    assertThat(quick.history(id)).containsExactly(Kind.INTERRUPTED, Kind.SUCCEEDED);
  }

  @Test
  void aJobThatMustNotRunTwiceIsDiscardedAfterAnInterruption() {
    List<Throwable> discarded = new ArrayList<>();
    JobType<Void> once =
        TASK.discardOn(JobInterruptedException.class)
            .intercept(
                new Interceptor() {
                  @Override
                  public Mono<Void> onDiscard(RunningJob<?> job, Throwable error) {
                    return Mono.fromRunnable(() -> discarded.add(error));
                  }
                });
    Node heir = node(once, this::hang);
    long id = heir.enqueue(once.job());
    crashWhileRunning();

    assertThat(kinds(watch(heir.sluice.worker("*").drain()))).containsExactly(Kind.DISCARDED);
    assertThat(heir.job(id).attempts()).isOne();
    assertThat(discarded).singleElement().isInstanceOf(JobInterruptedException.class);

    heir.sluice.jobs().retry(JobFilter.ids(id)).block();
    run(heir);
    assertThat(hanging).containsOnlyKeys(id);
  }

  @Test
  void aRuleForInterruptionsDelaysTheJobOnceAndSpendsNoSecondAttempt() {
    JobType<Void> patient =
        TASK.rule(
            FailureRule.retryOn(JobInterruptedException.class)
                .backoff(Backoff.fixed(ofMinutes(5))));
    Node heir = node(patient, job -> Mono.empty());
    long id = heir.enqueue(patient.job());
    crashWhileRunning();

    run(heir);
    assertThat(heir.job(id).state()).isEqualTo(JobState.SCHEDULED);
    pass(ofMinutes(5));

    assertThat(heir.history(id)).containsExactly(Kind.INTERRUPTED, Kind.SUCCEEDED);
  }

  @Test
  void suspectsRunOneAtATimeInEachProcessBesideItsOtherWork() {
    Node heir = node(TASK, this::hang);
    List<Long> suspects = heir.enqueue(3, TASK.job());
    crashWhileRunning();
    crashWhileRunning();
    long plain = heir.enqueue(TASK.job());

    watch(heir.sluice.worker("*:5;*:5").run());
    assertThat(hanging).containsOnlyKeys(suspects.get(0), plain);
    finish(suspects.get(0));
    assertThat(hanging).containsOnlyKeys(suspects.get(1), plain);
    finish(suspects.get(1));

    assertThat(hanging).containsOnlyKeys(suspects.get(2), plain);
  }

  @Test
  void aCancelReachesARunningJobAtOnceOrByTheNextRenewal() {
    Node node = node(TASK, this::hang);
    List<Long> ids = node.enqueue(2, TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);

    node.sluice.jobs().cancel(JobFilter.ids(ids.get(0))).block();
    node.deaf = true;
    node.sluice.jobs().discard(JobFilter.ids(ids.get(1))).block();
    assertThat(hanging).containsOnlyKeys(ids.get(1));
    pass(LEASE.dividedBy(5));

    assertThat(kinds(outcomes)).containsExactly(Kind.CANCELLED, Kind.DISCARDED);
  }

  @Test
  void aCancelThatOutrunsTheClaimsReplyIsNotMissed() {
    Node node = node(TASK, this::hang);
    long id = node.enqueue(TASK.job());
    node.once("claim", (call, real) -> real.delayElement(ofMillis(5)));
    TestSubscriber<Outcome> outcomes = run(node);

    node.sluice.jobs().cancel(JobFilter.ids(id)).block();
    pass(ofMillis(5));

    assertThat(kinds(outcomes)).containsExactly(Kind.CANCELLED);
  }

  @Test
  void aCommittedCompletionStandsWhateverTheHandlerDoesNext() {
    Node node =
        node(
            TASK,
            job ->
                storage
                    .transactions()
                    .atomically(job.completeInTransaction())
                    .then(Mono.error(new IOException())));
    node.enqueue(TASK.job());

    assertThat(run(node).getReceivedOnNext())
        .singleElement()
        .matches(outcome -> outcome.kind() == Kind.SUCCEEDED && outcome.error().isEmpty());
  }

  @Test
  void aCompletionThatIsRolledBackOrHasNoTransactionFailsNormally() {
    JobType<Boolean> type = JobType.of("complete", Boolean.class);
    Node node =
        node(
            type,
            job ->
                job.args()
                    ? storage
                        .transactions()
                        .atomically(job.completeInTransaction().then(Mono.error(new IOException())))
                    : job.completeInTransaction());
    node.enqueue(type.with(true));
    node.enqueue(type.with(false));

    assertThat(kinds(run(node))).containsExactly(Kind.FAILED, Kind.FAILED);
  }

  /** A process claims every ready job, suspects too, and is never heard from again. */
  private void crashWhileRunning() {
    Node doomed = node(TASK, job -> Mono.never());
    Worker worker = doomed.sluice.worker("*");
    watch(worker.run());
    doomed.always(
        "finish",
        (call, real) ->
            Mono.just(
                Collections.nCopies(
                    ((List<?>) call.args().get(1)).size(), Verdict.Unwritten.LOST)));
    doomed.always("leave", (call, real) -> Mono.empty());
    doomed.sluice.close();
    pass(LEASE);
  }
}
