package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.READY;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Retention;
import dev.sluice.WaitReason;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Steps that are retried, paused or added late go by how the steps before them really ended. */
class LateStepsTest extends OnEveryStore {
  private static final JobType<Task> LAST = OTHER.maxAttempts(1);

  private long batch;

  private void store(JobBatch workflow) {
    batch = get(client.enqueueBatch(workflow)).id();
  }

  private long step(String name) {
    return get(storage.queries().step(batch, name)).id();
  }

  private long cleanUp(Retention retention) {
    return get(storage.upkeep().cleanUp(retention, false));
  }

  private void succeedWith21(JobType<Task> type) {
    drain("*", builder -> builder.handleBlocking(type, job -> job.result(21)));
  }

  private List<Integer> readResultOf(String step) {
    List<Integer> read = new CopyOnWriteArrayList<>();
    drain(
        "*",
        builder ->
            builder.handle(
                LAST,
                job ->
                    job.step(step)
                        .doOnNext(done -> read.add(done.result(Integer.class).orElseThrow()))
                        .then()));
    return read;
  }

  @ParameterizedTest
  @ValueSource(strings = {"parent", "grandparent"})
  void aStepThatIsRetriedAfterACleanUpRunsAndReadsTheResultOf(String earlier) {
    store(
        JobBatch.empty()
            .step("grandparent", plain())
            .step("parent", plain(), "grandparent")
            .step("child", job(LAST, "a"), "parent"));
    succeedWith21(PLAIN);
    failDue(LAST);
    cleanUp(Retention.keepFailures(HOUR));

    assertThat(get(client.batches().retry(batch))).isEqualTo(1);
    assertThat(readResultOf(earlier)).containsExactly(21);
    assertThat(cleanUp(Retention.keepFailures(HOUR))).isEqualTo(3);
  }

  @Test
  void aParentOutlivesItsOwnTypesRetentionForACancelledChild() {
    store(JobBatch.empty().step("parent", plain()).step("child", job(LAST, "a"), "parent"));
    succeedWith21(PLAIN.retention(Retention.none()));
    get(client.batches().cancel(batch));
    cleanUp(Retention.keep(HOUR));

    get(jobs.retry(JobFilter.all()));
    assertThat(readResultOf("parent")).containsExactly(21);
  }

  @Test
  void aRetriedCallbackReadsAStepsResult() {
    store(JobBatch.empty().step("only", plain()).onSuccess(job(LAST, "a")));
    succeedWith21(PLAIN);
    failDue(LAST);
    cleanUp(Retention.keepFailures(HOUR));

    get(jobs.retry(JobFilter.all()));
    assertThat(readResultOf("only")).containsExactly(21);
  }

  @Test
  void stepsGoInTheSameCleanUpAsTheLastFailureAndOtherJobsDoNotWaitForIt() {
    store(
        JobBatch.of(List.of(plain()))
            .step("parent", plain())
            .step("child", job(LAST, "a"), "parent"));
    succeedWith21(PLAIN);
    failDue(LAST);

    assertThat(cleanUp(Retention.keepFailures(HOUR))).isEqualTo(1);
    assertThat(cleanUp(Retention.none())).isEqualTo(2);
    assertThat(get(client.batches().find(batch))).isNull();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLaterStageRunsAfterASuccessThatIsGone(boolean deleted) {
    store(JobBatch.empty().step("first", plain()));
    succeedWith21(PLAIN.retention(Retention.none()));
    long removed = deleted ? get(jobs.delete(JobFilter.all())) : cleanUp(Retention.keep(HOUR));
    assertThat(removed).isEqualTo(1);

    get(client.batches().addStage(batch, JobBatch.empty().step("second", plain(), "first")));
    assertThat(drain("*", PLAIN)).containsExactly(step("second"));
  }

  @Test
  void aPausedStepIsCancelledWhenItsParentFails() {
    store(
        JobBatch.empty().step("parent", job(LAST, "a")).step("child", plain().paused(), "parent"));
    failDue(LAST);

    assertThat(state(step("child"))).isEqualTo(CANCELLED);
    assertThat(get(client.batches().await(batch)).cancelled()).isEqualTo(1);
  }

  @Test
  void aStepThatRunsRegardlessKeepsItsPlaceThroughAPause() {
    store(
        JobBatch.empty().step("parent", job(LAST, "a")).stepRegardless("tidy", plain(), "parent"));
    failDue(LAST);
    long later = enqueue(plain());
    get(jobs.pause(JobFilter.ids(step("tidy"))));
    get(jobs.resume(JobFilter.ids(step("tidy"))));

    assertThat(drain("*:1", PLAIN)).containsExactly(step("tidy"), later);
  }

  @Test
  void aStepThatWasLetGoIsNotSaidToWaitForARetriedParent() {
    store(
        JobBatch.empty().step("parent", job(LAST, "a")).stepRegardless("tidy", plain(), "parent"));
    failDue(LAST);
    get(client.batches().retry(batch));

    assertThat(state(step("tidy"))).isEqualTo(READY);
    assertThat(all(jobs.why(step("tidy")).map(WaitReason::kind)))
        .doesNotContain(WaitReason.Kind.DEPENDENCY);
  }

  @Test
  void aStepThatIsCancelledAgainNamesTheParentThatStillStandsInItsWay() {
    store(JobBatch.empty().step("a", plain()).step("b", plain()).step("c", plain(), "b", "a"));
    get(jobs.cancel(JobFilter.ids(step("a"), step("b"))));
    assertThat(find(step("c")).error().orElseThrow()).contains("\"a\"");

    get(jobs.retry(JobFilter.ids(step("a"))));
    assertThat(find(step("c")).error().orElseThrow()).contains("\"b\"");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 7, 29})
  void aStepWaitsForAllOfManyParentsInWhateverOrderTheyEnd(int stride) {
    JobBatch workflow = JobBatch.empty();
    String[] parents = new String[30];
    for (int i = 0; i < parents.length; i++) {
      parents[i] = "p" + (100 + i);
      workflow = workflow.step(parents[i], plain());
    }
    store(workflow.stepRegardless("last", plain(), parents));
    long last = step("last");
    get(jobs.cancel(JobFilter.ids(step(parents[0]))));

    for (int i = 1; i < parents.length; i++) {
      if (i == parents.length - 1) {
        get(jobs.retry(JobFilter.ids(step(parents[0]))));
      }
      get(jobs.cancel(JobFilter.ids(step(parents[i * stride % parents.length]))));
      assertThat(state(last)).isEqualTo(BLOCKED);
    }
    get(jobs.cancel(JobFilter.ids(step(parents[0]))));
    assertThat(state(last)).isEqualTo(READY);
  }
}
