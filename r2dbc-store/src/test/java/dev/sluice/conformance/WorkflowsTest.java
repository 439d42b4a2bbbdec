package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

class WorkflowsTest extends OnEveryStore {
  private static final JobBatch DIAMOND =
      JobBatch.empty()
          .step("join", plain(), "left", "right")
          .step("left", plain(), "root")
          .step("right", plain(), "root")
          .step("root", plain());

  private long batch;
  private Map<String, Long> steps;

  private void store(JobBatch workflow) {
    batch = get(client.enqueueBatch(workflow)).id();
    readSteps();
  }

  private void readSteps() {
    steps =
        get(
            jobs.list(JobFilter.all().batch(batch))
                .collectMap(job -> job.step().orElseThrow(), JobInfo::id));
  }

  private long step(String name) {
    return steps.get(name);
  }

  @Test
  void stepsFanOutAndInAndReadEachOthersResults() {
    startHolding("*", PLAIN);
    store(DIAMOND);
    held.awaitRunning(step("root"));
    awaitCount(BLOCKED, 3);
    assertThat(find(step("join")).dependsOn()).containsExactlyInAnyOrder("left", "right");

    held.succeed(step("root"));
    held.awaitRunning(step("left"), step("right"));
    held.end(step("left"), job -> Mono.fromRunnable(() -> job.result(21)));
    awaitState(SUCCEEDED, step("left"));
    assertThat(state(step("join"))).isEqualTo(BLOCKED);
    held.succeed(step("right"));
    held.end(
        step("join"),
        job ->
            job.step("left")
                .doOnNext(left -> job.result(2 * left.result(Integer.class).orElseThrow()))
                .then());

    assertThat(get(client.await(step("join"))).result(Integer.class)).contains(42);
    assertThat(get(client.batches().await(batch)).succeeded()).isEqualTo(4);
  }

  @ParameterizedTest
  @ValueSource(strings = {"discarded", "cancelled", "deleted"})
  void dependantsAreCancelledWithTheReasonOrRunRegardless(String fate) {
    store(DIAMOND.stepRegardless("tidy", plain(), "join"));
    JobFilter root = JobFilter.ids(step("root"));

    switch (fate) {
      case "discarded" -> failDue(PLAIN.maxAttempts(1));
      case "cancelled" -> get(jobs.cancel(root));
      default -> get(jobs.delete(root));
    }
    drain("*", PLAIN);

    awaitState(CANCELLED, step("left"), step("right"), step("join"));
    assertThat(find(step("left")).error().orElseThrow()).contains("root");
    assertThat(find(step("tidy")).attempts()).isEqualTo(1);
    assertThat(get(client.batches().await(batch)).total()).isEqualTo(5);
  }

  @Test
  void retryingAStepRevivesWhatWasCancelledOnItsAccountAlone() {
    store(DIAMOND.step("unwanted", plain(), "root"));
    get(jobs.cancel(JobFilter.ids(step("unwanted"))));
    failDue(PLAIN.maxAttempts(1));

    assertThat(get(jobs.retry(JobFilter.ids(step("root"))))).isEqualTo(1);

    awaitState(BLOCKED, step("left"), step("right"), step("join"));
    assertThat(drain("*", PLAIN)).hasSize(4).startsWith(step("root")).endsWith(step("join"));
    assertThat(state(step("unwanted"))).isEqualTo(CANCELLED);
    assertThat(get(client.batches().await(batch)).cancelled()).isEqualTo(1);
  }

  @Test
  void aStepWithTwoFailedParentsRunsOnlyWhenBothHaveBeenRetried() {
    store(JobBatch.empty().step("a", plain()).step("b", plain()).step("c", plain(), "a", "b"));
    failDue(PLAIN.maxAttempts(1));

    get(jobs.retry(JobFilter.ids(step("a"))));
    assertThat(drain("*", PLAIN)).containsExactly(step("a"));
    assertThat(state(step("c"))).isEqualTo(CANCELLED);

    get(jobs.retry(JobFilter.ids(step("b"))));
    assertThat(drain("*", PLAIN)).containsExactly(step("b"), step("c"));
  }

  @Test
  void retryingEveryJobOfAWorkflowKeepsItsOrder() {
    store(DIAMOND);
    get(client.batches().cancel(batch));

    get(jobs.retry(JobFilter.all()));

    assertThat(drain("*", PLAIN)).hasSize(4).startsWith(step("root")).endsWith(step("join"));
  }

  @Test
  void aStepThatALimitRefusedCancelsItsDependants() {
    JobType<Task> unique = type("unique", Limit.unfinished(1));
    enqueue(job(unique, "a"));

    store(JobBatch.empty().step("first", job(unique, "a")).step("second", plain(), "first"));

    assertThat(get(client.await(step("second"))).error().orElseThrow()).contains("first");
    assertThat(get(client.batches().await(batch)).cancelled()).isEqualTo(1);
  }

  @Test
  void aStepKeepsItsOwnTimeAndPause() {
    store(
        JobBatch.empty()
            .step("root", plain())
            .step("later", plain().after(HOUR), "root")
            .step("held", plain().paused(), "root")
            .step("resumed", plain().paused(), "later"));
    get(jobs.resume(JobFilter.ids(step("resumed"))));

    assertThat(drain("*", PLAIN)).containsExactly(step("root"));

    assertThat(Stream.of("later", "held", "resumed").map(name -> state(step(name))))
        .containsExactly(SCHEDULED, PAUSED, BLOCKED);
    get(jobs.resume(JobFilter.all()));
    assertThat(drain("*", PLAIN)).containsExactly(step("held"));
  }

  @Test
  void aLaterStageMayDependOnStepsThatHaveFinished() {
    store(JobBatch.empty().step("first", plain()));
    drain("*", PLAIN);

    get(client.batches().addStage(batch, JobBatch.empty().step("second", plain(), "first")));

    readSteps();
    assertThat(drain("*", PLAIN)).containsExactly(step("second"));
  }

  @Test
  void aCycleAnUnknownStepOrATakenNameIsRefusedAndLeavesNothingBehind() {
    JobBatch sound = JobBatch.of(List.of(plain())).step("a", plain());
    for (JobBatch bad :
        List.of(
            sound.step("b", plain(), "c").step("c", plain(), "b"),
            sound.step("b", plain(), "missing"),
            sound.step("a", plain()))) {
      assertThatThrownBy(() -> get(client.enqueueBatch(bad)))
          .isInstanceOf(IllegalArgumentException.class);
    }
    assertThat(ids(JobFilter.all())).isEmpty();
    assertThat(all(client.batches().list(Long.MAX_VALUE))).isEmpty();

    store(JobBatch.empty().step("a", plain()).description("first"));
    assertThatThrownBy(() -> get(client.batches().addStage(batch, sound.description("second"))))
        .isInstanceOf(IllegalArgumentException.class);
    assertThat(ids(JobFilter.all())).hasSize(1);
    assertThat(get(client.batches().find(batch)).description()).isEqualTo("first");
  }

  @Test
  void aCancelRunsDownALongChain() {
    JobBatch chain = JobBatch.empty().step("0", plain());
    for (int i = 1; i < 400; i++) {
      chain = chain.step(Integer.toString(i), plain(), Integer.toString(i - 1));
    }
    store(chain);

    get(jobs.cancel(JobFilter.ids(step("0"))));

    assertThat(get(client.batches().await(batch)).cancelled()).isEqualTo(400);
  }
}
