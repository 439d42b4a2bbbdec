package dev.sluice.conformance;

import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.Jobs;
import dev.sluice.Outcome;
import dev.sluice.Retention;
import dev.sluice.internal.store.ClaimedJob;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EveryConditionHoldsTest extends OnEveryStore {
  private static final JobFilter ALL = JobFilter.all();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aDeleteWithTwoLabelsSparesJobsThatHaveOnlyOne(boolean finished) {
    long otherTenant = enqueue(plain().label("tenant:B").label("customer:7"));
    long otherCustomer = enqueue(plain().label("tenant:A").label("customer:8"));
    enqueue(plain().label("customer:7").label("vip").label("tenant:A"));
    if (finished) {
      drain("*", PLAIN);
    }

    assertThat(get(jobs.delete(ALL.label("tenant:A").label("customer:7")))).isEqualTo(1);
    assertThat(ids(ALL)).containsExactly(otherCustomer, otherTenant);
  }

  @Test
  void eachTextMustBeInTheArgumentsOrTheError() {
    long both = enqueue(job(PLAIN, "anna"));
    enqueue(job(PLAIN, "bert"));
    enqueue(job(PLAIN.hideArgs(), "anna"));
    failDue(PLAIN);
    enqueue(job(PLAIN, "anna"));

    assertThat(ids(ALL.containing("Anna").containing("boom"))).containsExactly(both);
    assertThat(ids(ALL.containing("boom").containing("Anna"))).containsExactly(both);
  }

  @Test
  void argumentsAreFoundAsWrittenAndAsTheDatabasePrintsThem() {
    long id = enqueue(job(PLAIN, "a,b"));

    assertThat(ids(ALL.containing("\"key\":\"a,b\""))).containsExactly(id);
    assertThat(ids(ALL.containing("\"key\": \"a,b\", \"number\""))).containsExactly(id);
    assertThat(ids(ALL.containing("a, b"))).isEmpty();
  }

  @Test
  void twoQueuesTypesOrBatchesMatchNothingAndTheSameTwiceMatchesAsOnce() {
    long first = get(client.enqueueBatch(JobBatch.of(List.of(plain().queue("a"))))).id();
    long second = get(client.enqueueBatch(JobBatch.of(List.of(job(OTHER, "b").queue("b"))))).id();

    for (JobFilter impossible :
        List.of(
            ALL.queue("a").queue("b"),
            ALL.queue("a").queue("b").queue("b"),
            ALL.type("plain").type("other"),
            ALL.batch(first).batch(second))) {
      assertThat(get(jobs.count(impossible))).isZero();
      assertThat(get(jobs.cancel(impossible))).isZero();
    }
    assertThat(ids(ALL.queue("a").queue("a").type("plain").type("plain").batch(first).batch(first)))
        .hasSize(1);
  }

  @Test
  void statesNarrowToThoseInBothLists() {
    enqueue(plain());
    long scheduled = enqueue(plain().after(HOUR));
    enqueue(plain().paused());

    assertThat(ids(ALL.state(READY, SCHEDULED).state(SCHEDULED, PAUSED)))
        .containsExactly(scheduled);
    assertThat(ids(ALL.state(READY).state(PAUSED))).isEmpty();
    assertThat(get(jobs.delete(ALL.state(READY).state(PAUSED)))).isZero();
  }

  @Test
  void theTighterOfTwoBoundsHoldsWhicheverCameFirst() {
    long first = enqueue(plain());
    long second = enqueue(plain());
    Instant past = find(first).enqueuedAt().minus(HOUR);
    Instant future = find(second).enqueuedAt().plus(HOUR);

    assertThat(ids(ALL.idBelow(second).idBelow(second + 1))).containsExactly(first);
    assertThat(ids(ALL.idBelow(second + 1).idBelow(second))).containsExactly(first);
    assertThat(ids(ALL.enqueuedSince(future).enqueuedSince(past))).isEmpty();
    assertThat(ids(ALL.enqueuedSince(past).enqueuedSince(future))).isEmpty();
    assertThat(ids(ALL.enqueuedBefore(past).enqueuedBefore(future))).isEmpty();
    assertThat(ids(ALL.enqueuedBefore(future).enqueuedBefore(past))).isEmpty();
  }

  @Test
  void aTimeBetweenTwoMicrosecondsIsNotRoundedOverAJob() {
    long id = enqueue(plain());
    Instant justAfter = find(id).enqueuedAt().plusNanos(1);

    assertThat(ids(ALL.enqueuedSince(justAfter))).isEmpty();
    assertThat(ids(ALL.enqueuedBefore(justAfter))).containsExactly(id);
  }

  @Test
  void aQueuePrefixKeepsTheOtherConditions() {
    Jobs prefixed = engine(builder -> builder.queuePrefix("live-")).jobs();
    long both = enqueue(job(PLAIN, "anna").queue("live-mail").label("a").label("b"));
    enqueue(job(PLAIN, "anna").queue("live-mail").label("b"));
    enqueue(job(PLAIN, "bert").queue("live-mail").label("a").label("b"));
    JobFilter filter = ALL.label("a").containing("anna").queue("mail").label("b");

    assertThat(all(prefixed.list(filter).map(JobInfo::id))).containsExactly(both);
    assertThat(get(prefixed.count(filter.queue("other").queue("mail")))).isZero();
  }

  @Test
  void aJobThatATransactionHasChosenDoesNotStartBeforeItEnds() {
    long id = enqueue(plain());
    Owner owner = new Owner(storage);
    OpenTransaction<Long> clearing = new OpenTransaction<>(subject, jobs.clear("default"));

    assertThat(owner.claimOnce(1).jobs()).isEmpty();
    clearing.rollBack();
    ClaimedJob job = owner.claimOne();
    assertThat(job.id()).isEqualTo(id);
    owner.finish(job, Outcome.Kind.SUCCEEDED);
  }

  @Test
  void aSearchSkipsArgumentsThatOnlyTheWorkersCopyOfTheTypeHides() {
    long id = enqueue(job(PLAIN, "anna"));
    drain("*", PLAIN.hideArgs());

    assertThat(find(id).argsHidden()).isTrue();
    assertThat(ids(ALL.containing("anna"))).isEmpty();
  }

  @Test
  void aCleanUpOnRequestSparesYoungerJobsWhateverTheirRetention() {
    long id = enqueue(plain());
    drain("*", PLAIN.retention(Retention.none()));

    assertThat(get(jobs.cleanUp(HOUR))).isZero();
    assertThat(ids(ALL)).containsExactly(id);
  }
}
