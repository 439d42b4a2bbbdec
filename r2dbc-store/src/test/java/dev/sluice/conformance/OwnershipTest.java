package dev.sluice.conformance;

import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.JobFilter;
import dev.sluice.Outcome.Kind;
import dev.sluice.ProcessInfo;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Verdict;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import reactor.core.publisher.Mono;

class OwnershipTest extends OnEveryStore {
  @Test
  void staleOwnerCannotWriteToAJobThatWasRescued() {
    long id = enqueue(plain());
    Owner stale = new Owner(storage);
    ClaimedJob first = stale.claimOne();

    assertThat(stale.crash()).containsExactly(new JobRef(id, "plain", "default"));
    Owner heir = new Owner(storage);
    ClaimedJob second = heir.claimOne();

    assertThat(stale.finish(first, Kind.SUCCEEDED)).isEqualTo(Verdict.Unwritten.LOST);
    assertThat(get(storage.claims().checkpoint(stale.id, id, first.claim(), "1"))).isFalse();
    Mono<Void> completion =
        storage.claims().completeInTransaction(stale.id, Owner.ending(first, Kind.SUCCEEDED), HOUR);
    assertThatThrownBy(() -> get(subject.inTransaction(completion)))
        .isInstanceOf(IllegalStateException.class);
    assertThat(second.attempt()).isEqualTo(2);
    assertThat(second.interrupted()).isTrue();
    assertThat(heir.finish(second, Kind.SUCCEEDED)).isEqualTo(new Verdict.Written(Kind.SUCCEEDED));
    assertThat(history(id)).containsExactly(Kind.INTERRUPTED, Kind.SUCCEEDED);
  }

  @Test
  void aClaimTakesAJobOnlyForEachSuccessThatItWrites() {
    List<Long> ids = enqueueAll(Collections.nCopies(6, plain()));
    Owner owner = new Owner(storage);
    List<ClaimedJob> first = owner.claimOnce(3).jobs();
    get(jobs.cancel(JobFilter.ids(ids.get(1))));
    owner.finish(first.get(2), Kind.DISCARDED);
    List<Ending> successes = first.stream().map(job -> Owner.ending(job, Kind.SUCCEEDED)).toList();

    Claims.Claimed reply = get(storage.claims().claim(owner.request(3).writing(successes)));

    assertThat(reply.unwritten()).containsExactlyInAnyOrder(ids.get(1), ids.get(2));
    assertThat(reply.jobs()).map(ClaimedJob::id).containsExactly(ids.get(3));
    assertThat(history(ids.get(0))).containsExactly(Kind.SUCCEEDED);
    assertThat(history(ids.get(1))).isEmpty();
    assertThat(history(ids.get(2))).containsExactly(Kind.DISCARDED);
  }

  @Test
  void anEarlierClaimOfTheSameOwnerIsFencedToo() {
    long id = enqueue(plain());
    Owner owner = new Owner(storage);
    ClaimedJob first = owner.claimOne();
    owner.finish(first, Kind.RELEASED);
    ClaimedJob second = owner.claimOne();

    assertThat(second.attempt()).isEqualTo(first.attempt());
    assertThat(owner.finish(first, Kind.SUCCEEDED)).isEqualTo(Verdict.Unwritten.LOST);
    assertThat(state(id)).isEqualTo(RUNNING);
  }

  @ParameterizedTest
  @EnumSource(names = {"SUCCEEDED", "FAILED", "DISCARDED"})
  void anEndingThatIsWrittenTwiceCountsOnce(Kind kind) {
    long id = enqueue(plain());
    Owner owner = new Owner(storage);
    ClaimedJob job = owner.claimOne();

    assertThat(owner.finish(job, kind)).isEqualTo(new Verdict.Written(kind));
    assertThat(owner.finish(job, kind)).isEqualTo(new Verdict.Written(kind));
    assertThat(history(id)).containsExactly(kind);
  }

  @Test
  void aLeaseThatRanOutClaimsNothingAndCannotBeRenewed() {
    long id = enqueue(plain());
    Owner silent = new Owner(storage, Duration.ofMillis(1), null, 0);
    eventually(() -> assertThat(all(client.monitor().processes())).allMatch(ProcessInfo::expired));

    assertThat(silent.claimOnce(1).leased()).isFalse();
    assertThat(silent.renew().held()).isFalse();
    assertThat(new Owner(storage).renew().nextExpiry()).isZero();
    assertThat(get(storage.leases().rescue())).isEmpty();
    assertThat(all(client.monitor().processes())).hasSize(1);
    assertThat(state(id)).isEqualTo(READY);
  }

  @Test
  void aRescueLeavesLiveProcessesAndFinishedJobsAlone() {
    List<Long> ids = enqueueAll(many(2, PLAIN, "a"));
    new Owner(storage).claimOne();
    Owner dying = new Owner(storage);
    dying.finish(dying.claimOne(), Kind.SUCCEEDED);

    assertThat(dying.crash()).isEmpty();
    assertThat(ids).extracting(this::state).containsExactly(RUNNING, SUCCEEDED);
  }

  @Test
  void aClaimWhoseReplyWasLostIsHandedBackAndCannotCommitLate() {
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    Owner owner = new Owner(storage);
    owner.claimOne();
    Claims.Request lost = owner.request(5);
    assertThat(get(storage.claims().claim(lost)).jobs()).hasSize(2);

    get(storage.claims().recover(owner.id, lost.serial()));

    assertThat(get(storage.claims().claim(lost)).jobs()).isEmpty();
    assertThat(ids).extracting(this::state).containsExactly(RUNNING, READY, READY);
    assertThat(owner.claimOnce(5).jobs()).extracting(ClaimedJob::attempt).containsExactly(1, 1);
  }

  @Test
  void aJobThatKeepsKillingItsProcessBecomesASuspectAndIsDiscarded() {
    long id = enqueue(plain());
    for (int crashes = 0; crashes < Claims.FATAL_CRASHES; crashes++) {
      Owner owner = new Owner(storage);
      boolean suspect = crashes >= Claims.SUSPECT_CRASHES;
      assertThat(owner.laneHeads().suspects()).isEqualTo(suspect);
      Claims.Request request = owner.request(5);
      assertThat(get(storage.claims().claim(request)).jobs()).hasSize(suspect ? 0 : 1);
      if (suspect) {
        assertThat(get(storage.claims().claimSuspect(owner.request(5), Owner.ALL_QUEUES)).jobs())
            .hasSize(1);
      }
      owner.crash();
    }

    assertThat(state(id)).isEqualTo(DISCARDED);
    assertThat(history(id)).hasSize(Claims.FATAL_CRASHES);
  }

  @Test
  void aCancelOfARunningJobReachesItsOwnerOrItsRescuer() {
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    Owner owner = new Owner(storage);
    List<ClaimedJob> claimed = owner.claimOnce(3).jobs();

    assertThat(get(jobs.cancel(JobFilter.all()))).isEqualTo(3);

    assertThat(owner.renew().ending()).containsExactlyInAnyOrderElementsOf(ids);
    assertThat(owner.finish(claimed.get(0), Kind.SUCCEEDED))
        .isEqualTo(new Verdict.Written(Kind.SUCCEEDED));
    assertThat(owner.finish(claimed.get(1), Kind.FAILED))
        .isEqualTo(new Verdict.Written(Kind.CANCELLED));
    owner.crash();
    assertThat(ids).extracting(this::state).containsExactly(SUCCEEDED, CANCELLED, CANCELLED);
  }

  @Test
  void aJobThatATransactionHoldsDoesNotHoldUpTheOthersInItsWrite() {
    enqueueAll(many(2, PLAIN, "a"));
    Owner owner = new Owner(storage);
    List<Ending> endings =
        owner.claimOnce(2).jobs().stream().map(job -> Owner.ending(job, Kind.SUCCEEDED)).toList();
    OpenTransaction<Void> open =
        new OpenTransaction<>(
            subject, storage.claims().completeInTransaction(owner.id, endings.get(0), HOUR));
    Verdict written = new Verdict.Written(Kind.SUCCEEDED);

    assertThat(get(storage.claims().finish(owner.id, endings)))
        .containsExactly(Verdict.Unwritten.LOCKED, written);
    open.commit();
    assertThat(get(storage.claims().finish(owner.id, endings))).containsExactly(written, written);
  }

  @Test
  void aDeletedJobThatCompletesInATransactionFreesItsSlot() {
    List<Long> ids = enqueueAll(many(2, ONE_AT_A_TIME, "a"));
    Owner owner = new Owner(storage, List.of(ONE_AT_A_TIME));
    Ending success = Owner.ending(owner.claimOne(), Kind.SUCCEEDED);
    get(jobs.delete(JobFilter.ids(ids.get(0))));

    get(subject.inTransaction(storage.claims().completeInTransaction(owner.id, success, HOUR)));

    assertThat(drain("*", ONE_AT_A_TIME)).containsExactly(ids.get(1));
  }

  @Test
  void aRescuedJobIsWokenInAWorkerThatIsIdle() {
    long id = enqueue(plain());
    Owner dying = new Owner(storage);
    dying.claimOne();
    startHolding("*", PLAIN);

    dying.crash();

    held.end(id, job -> Mono.fromRunnable(() -> job.result(job.wasInterrupted())));
    assertThat(get(client.await(id)).result(Boolean.class)).contains(true);
  }
}
