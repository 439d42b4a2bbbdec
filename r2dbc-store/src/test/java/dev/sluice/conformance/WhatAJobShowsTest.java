package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.LimitInfo;
import dev.sluice.Outcome;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What users are shown of a job is the same on every store. */
class WhatAJobShowsTest extends OnEveryStore {
  private static final JobType<Task> PAIR = type("pair", Limit.running(2));

  @Test
  void aRetriedJobShowsItsLastAttemptsErrorAndNotWhyItWasGivenUp() {
    long failed = enqueue(plain());
    failDue(PLAIN);
    long fresh = enqueue(plain());
    get(jobs.cancel(JobFilter.all()));
    get(jobs.retry(JobFilter.all()));

    assertThat(find(failed).error().orElseThrow()).contains("boom");
    assertThat(find(fresh).error()).isEmpty();
  }

  @Test
  void jobsThatAreRetriedTogetherRunOldestFirst() {
    long waiting = enqueue(plain());
    failDue(PLAIN);
    long cancelled = enqueue(plain());
    get(jobs.cancel(JobFilter.ids(cancelled)));
    get(jobs.retry(JobFilter.all()));

    assertThat(drain("*:1", PLAIN)).containsExactly(waiting, cancelled);
  }

  @Test
  void aRetriedJobStartsWithNoProgress() {
    long id = enqueue(plain());
    Owner owner = new Owner(storage);
    ClaimedJob job = owner.claimOne();
    get(storage.claims().progress(owner.id, id, job.claim(), 1, 2));
    owner.finish(job, Outcome.Kind.DISCARDED);
    get(jobs.retry(JobFilter.all()));

    assertThat(find(id).progress()).isEmpty();
  }

  @Test
  void aCrashNamesTheProcessAndIsRememberedThroughARetryByHand() {
    long id = enqueue(plain());
    Owner dead = new Owner(storage);
    dead.claimOne();
    dead.crash();
    assertThat(find(id).error()).contains("Its process (pid 1 on host) died or lost its lease");
    get(jobs.cancel(JobFilter.all()));
    get(jobs.retry(JobFilter.all()));

    Owner next = new Owner(storage);
    ClaimedJob job = next.claimOne();
    next.finish(job, Outcome.Kind.SUCCEEDED);
    assertThat(job.interrupted()).isTrue();
  }

  @Test
  void aClaimAsksForTheMissingLimitsOfJobsInAllOfItsQueues() {
    JobType<Task> bare = JobType.of(PAIR.name(), Task.class);
    List<Long> ids = enqueueAll(List.of(job(bare, "a"), job(bare, "a").queue("other")));

    assertThat(new Owner(storage, List.of(PAIR)).claimOnce(1).stale())
        .map(Claims.Stale::id)
        .containsExactlyElementsOf(ids);
  }

  @Test
  void asManyJobsAreWokenAsThereIsRoomForAndTheyStayInLineUntilTheyStart() {
    List<Long> ids = enqueueAll(many(5, PAIR, "a"));
    Owner owner = new Owner(storage, List.of(PAIR));
    owner.claimOnce(5).jobs().forEach(job -> owner.finish(job, Outcome.Kind.SUCCEEDED));

    assertThat(ids).map(this::state).containsExactly(SUCCEEDED, SUCCEEDED, READY, READY, BLOCKED);
    assertThat(all(client.monitor().limits(10)))
        .singleElement()
        .extracting(LimitInfo::waiters)
        .isEqualTo(ids.subList(2, 5));
  }
}
