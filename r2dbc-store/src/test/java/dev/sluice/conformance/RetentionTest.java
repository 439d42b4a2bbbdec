package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.Outcome;
import dev.sluice.Retention;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class RetentionTest extends OnEveryStore {
  private long cleanUp(Retention retention) {
    return get(storage.upkeep().cleanUp(retention, false));
  }

  @Test
  void cleanUpRemovesOnlyFinishedJobsThatAreOldEnough() {
    long retrying = enqueue(plain());
    failDue(PLAIN);
    List<Long> done = enqueueAll(many(2500, PLAIN, "a"));
    drain("*", PLAIN);

    assertThat(get(jobs.cleanUp(HOUR))).isZero();
    assertThat(get(jobs.cleanUp(Duration.ZERO))).isEqualTo(2500);

    assertThat(ids(JobFilter.all())).containsExactly(retrying);
    assertThat(history(retrying)).containsExactly(Outcome.Kind.FAILED);
    assertThat(history(done.get(0))).isEmpty();
  }

  @Test
  void failuresCanOutliveSuccesses() {
    long discarded = enqueue(plain());
    failDue(PLAIN.maxAttempts(1));
    long cancelled = enqueue(plain());
    get(jobs.cancel(JobFilter.ids(cancelled)));
    enqueue(plain());
    drain("*", PLAIN);

    assertThat(cleanUp(Retention.keepFailures(HOUR))).isEqualTo(1);
    assertThat(ids(JobFilter.all())).containsExactly(cancelled, discarded);
    assertThat(cleanUp(Retention.none())).isEqualTo(2);
  }

  @Test
  void successesAndFailuresEachHaveATime() {
    long discarded = enqueue(plain());
    failDue(PLAIN.maxAttempts(1));
    long succeeded = enqueue(plain());
    drain("*", PLAIN);

    assertThat(cleanUp(Retention.keep(HOUR, HOUR.multipliedBy(2)))).isZero();
    assertThat(ids(JobFilter.all())).containsExactly(succeeded, discarded);
    assertThat(cleanUp(Retention.keep(HOUR, Duration.ZERO))).isEqualTo(1);
    assertThat(ids(JobFilter.all())).containsExactly(succeeded);
  }

  @Test
  void aTypesRetentionBeatsTheGlobalOneButNotARequest() {
    long kept = enqueue(plain());
    long ordinary = enqueue(job(ONE_AT_A_TIME, "a"));
    enqueue(job(OTHER, "a"));
    drain(
        "*",
        PLAIN.retention(Retention.keep(HOUR)),
        OTHER.retention(Retention.none()),
        ONE_AT_A_TIME);

    cleanUp(Retention.keep(HOUR));
    assertThat(ids(JobFilter.all())).containsExactly(ordinary, kept);
    cleanUp(Retention.none());
    assertThat(ids(JobFilter.all())).containsExactly(kept);
    assertThat(get(jobs.cleanUp(Duration.ZERO))).isEqualTo(1);
  }

  @Test
  void aRetriedJobKeepsItsHistoryThroughACleanUp() {
    long id = enqueue(plain());
    failDue(PLAIN.maxAttempts(1));
    get(jobs.retry(JobFilter.ids(id)));

    assertThat(cleanUp(Retention.none())).isZero();
    assertThat(history(id)).containsExactly(Outcome.Kind.DISCARDED);
  }

  @Test
  void aWorkerCleansUpByItself() {
    start(
        "*",
        builder ->
            builder
                .handle(PLAIN, held::hold)
                .retention(Retention.none())
                .cleanUpInterval(Duration.ofMillis(50)));

    held.succeed(enqueue(plain()));

    eventually(() -> assertThat(ids(JobFilter.all())).isEmpty());
  }

  @Test
  void aBatchAndItsJobsStayWhileACallbackWaitsOrRetries() {
    JobBatch batch =
        JobBatch.of(many(2, PLAIN, "a")).properties(Task.of("kept")).onFinish(job(OTHER, "a"));
    long id = get(client.enqueueBatch(batch)).id();
    drain("*", PLAIN);
    assertThat(cleanUp(Retention.none())).isZero();
    failDue(OTHER);

    assertThat(get(jobs.cleanUp(Duration.ZERO))).isZero();
    assertThat(get(client.batches().find(id)).properties(Task.class)).isEqualTo(Task.of("kept"));

    get(jobs.runNow(JobFilter.all()));
    drain("*", OTHER);
    assertThat(cleanUp(Retention.none())).isEqualTo(3);
    assertThat(get(client.batches().find(id))).isNull();
  }

  @Test
  void aBatchThatIsStillBeingBuiltIsKept() {
    long id = get(client.batches().open(JobBatch.of(List.of(plain())))).id();
    drain("*", PLAIN);

    get(jobs.cleanUp(Duration.ZERO));

    assertThat(get(client.batches().seal(id)).succeeded()).isEqualTo(1);
  }
}
