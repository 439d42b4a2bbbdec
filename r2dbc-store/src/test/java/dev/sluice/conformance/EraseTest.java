package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.BatchInfo;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.LimitInfo;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class EraseTest extends DurableFixture {
  private static final JobFilter ALICE = JobFilter.all().label("alice");

  private static Job<Task> alices(JobType<Task> type) {
    return job(type, "alice").label("alice");
  }

  private long batchOf(Job<?>... members) {
    JobBatch batch =
        JobBatch.of(List.of(members))
            .description("of alice")
            .properties(Map.of("who", "alice"))
            .onFinish(job(OTHER, "alice"));
    return get(client.enqueueBatch(batch)).id();
  }

  private void assertEmptied(long id) {
    BatchInfo batch = get(client.batches().find(id));
    assertThat(batch.description()).isEmpty();
    assertThat(batch.propertiesJson()).isEqualTo("{}");
    assertThat(batch.pending()).isZero();
  }

  @Test
  void jobsInEveryStateGoWithTheirAttemptsJournalsAndKeys() {
    long failed = enqueue(alices(PLAIN).key("k"));
    runDue(PLAIN, job -> job.run("step", work("x")).then(Mono.error(new ArithmeticException())));
    enqueue(alices(ONCE));
    drain("*", ONCE);
    enqueue(alices(PLAIN).paused());
    long kept = enqueue(plain());

    new OpenTransaction<>(subject, jobs.erase(ALICE)).rollBack();
    assertThat(journal(failed)).hasSize(1);
    assertThat(get(jobs.erase(ALICE))).isEqualTo(3);

    assertThat(ids(JobFilter.all())).containsExactly(kept);
    assertThat(history(failed)).isEmpty();
    assertThat(journal(failed)).isEmpty();
    assertThat(offer(plain().key("k")).accepted()).isTrue();
  }

  @Test
  void aBatchThatIsEmptiedLosesItsPropertiesAndFiresNothing() {
    long batch = batchOf(alices(PLAIN), alices(PLAIN));

    assertThat(get(jobs.erase(ALICE))).isEqualTo(2);

    assertEmptied(batch);
    get(client.batches().addStage(batch, JobBatch.empty()));
    assertThat(drain("*", PLAIN, OTHER)).isEmpty();
  }

  @Test
  void aCallbackThatHasRunGoesWithTheLastJobOfItsBatch() {
    long batch = batchOf(alices(PLAIN));
    assertThat(drain("*", PLAIN, OTHER)).hasSize(2);

    assertThat(get(jobs.erase(ALICE))).isOne();

    assertEmptied(batch);
    assertThat(ids(JobFilter.all())).isEmpty();
  }

  @Test
  void aBatchWithOtherJobsKeepsItsPropertiesAndFiresOnlyForThem() {
    long over = batchOf(alices(ONCE), plain());
    drain("*", PLAIN);
    long going = batchOf(alices(ONCE), plain());

    get(jobs.erase(ALICE));

    assertThat(drain("*", OTHER)).isEmpty();
    assertThat(get(client.batches().find(over)).propertiesJson()).contains("who");
    drain("*", PLAIN);
    assertThat(drain("*", OTHER)).map(id -> find(id).batchId().getAsLong()).containsExactly(going);
  }

  @Test
  void aRunningJobLosesItsDataAtOnceAndKeepsItsLimitUntilItHasStopped() {
    JobType<Task> single = type("plain", Limit.running(1));
    long batch = batchOf(alices(single));
    Owner owner = new Owner(storage, List.of(single));
    long running = owner.claimOne().id();
    long next = enqueue(job(single, "bob"));

    assertThat(get(jobs.erase(ALICE))).isOne();

    assertEmptied(batch);
    assertThat(find(running))
        .extracting(JobInfo::argsJson, JobInfo::labels)
        .containsExactly("{}", List.of());
    assertThat(owner.claimOnce(1).jobs()).isEmpty();
    assertThat(state(next)).isEqualTo(BLOCKED);

    owner.crash();
    assertThat(drain("*", single, OTHER)).containsExactly(next);
    assertThat(ids(JobFilter.all())).containsExactly(next);
  }

  @Test
  void aRunningHandlerIsStoppedAndItsOrderGoesOn() {
    JobType<Task> ordered = PLAIN.orderedBy(task -> "all");
    startHolding("*", ordered);
    List<Long> ids = enqueueAll(List.of(alices(ordered), alices(ordered), job(ordered, "bob")));
    held.awaitRunning(ids.get(0));

    get(jobs.erase(ALICE));

    held.awaitRunning(ids.get(2));
    eventually(() -> assertThat(ids(JobFilter.all())).containsExactly(ids.get(2)));
  }

  @Test
  void aWindowGoesOnlyIfItCountsNobodyElse() {
    JobType<Task> type =
        type("windowed", Limit.starts(5, HOUR).per(Task::key))
            .limit(Limit.starts(5, HOUR))
            .limit(Limit.enqueues(2, HOUR).per(Task::key));
    enqueueAll(
        List.of(alices(type), alices(type), job(type, "bob").label("alice"), job(type, "bob")));
    drain("*", type);

    get(jobs.erase(ALICE));

    assertThat(all(client.monitor().limits(9).collectMap(LimitInfo::key, LimitInfo::taken).flux()))
        .containsExactly(Map.of("windowed:starts", 4, "windowed:starts-per/bob", 2));
    assertThat(offer(alices(type)).accepted()).isTrue();
    assertThat(offer(job(type, "bob")).accepted()).isFalse();
  }

  @Test
  void aParentLosesItsCopyOfAnErasedChildsResult() {
    long parent = enqueue(job(ONCE, "a"));
    kinds(
        builder ->
            builder
                .handle(ONCE, job -> job.call("kid", alices(PLAIN), String.class))
                .handle(PLAIN, job -> Mono.fromRunnable(() -> job.result("alice"))));
    awaitState(SUCCEEDED, parent);

    get(jobs.erase(ALICE));

    assertThat(all(jobs.journal(parent)))
        .singleElement()
        .satisfies(entry -> assertThat(entry.valueJson()).isEmpty());
  }
}
