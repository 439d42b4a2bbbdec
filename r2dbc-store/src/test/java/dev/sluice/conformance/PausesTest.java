package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.Pauses;
import dev.sluice.Pauses.Scope;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PausesTest extends OnEveryStore {
  @ParameterizedTest
  @CsvSource({"QUEUE, mail", "TYPE, plain", "LABEL, eu"})
  void aPauseHoldsWaitingAndLaterJobsInOrderAndLetsRunningOnesFinish(Scope scope, String name) {
    Job<Task> job = plain().queue("mail").label("eu");
    startHolding("*:1", PLAIN, OTHER);
    List<Long> before = enqueueAll(List.of(job, job, job.after(HOUR)));
    held.awaitRunning(before.get(0));
    Instant time = find(before.get(2)).runAt();

    get(client.pauses().pause(scope, name));
    get(client.pauses().pause(scope, name));
    long later = enqueue(job);
    held.passInTurn(List.of(before.get(0), enqueue(job(OTHER, "a"))));

    awaitState(PAUSED, before.get(1), before.get(2), later);
    assertThat(all(client.pauses().list()))
        .extracting(Pauses.Pause::scope, Pauses.Pause::name)
        .containsExactly(tuple(scope, name));

    awaitCount(SUCCEEDED, 2);
    get(client.pauses().resume(scope, name));
    held.passInTurn(List.of(before.get(1), later));
    assertThat(state(before.get(2))).isEqualTo(SCHEDULED);
    assertThat(find(before.get(2)).runAt()).isEqualTo(time);
    assertThat(all(client.pauses().list())).isEmpty();
  }

  @Test
  void aJobRunsOnlyWhenAllOfItsPausesHaveEnded() {
    long id = enqueue(plain().label("eu").paused());
    get(client.pauses().pause(Scope.LABEL, "eu"));
    get(client.pauses().pause(Scope.TYPE, "plain"));

    get(jobs.resume(JobFilter.ids(id)));
    assertThat(drain("*", PLAIN)).isEmpty();
    get(client.pauses().resume(Scope.LABEL, "eu"));
    assertThat(drain("*", PLAIN)).isEmpty();
    get(client.pauses().resume(Scope.TYPE, "plain"));
    assertThat(drain("*", PLAIN)).containsExactly(id);
  }

  @Test
  void aResumedJobIsBackInItsPlaceAndAtItsTime() {
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    long future = enqueue(plain().after(HOUR).paused());
    get(jobs.pause(JobFilter.ids(ids.get(1))));

    assertThat(get(jobs.resume(JobFilter.all()))).isEqualTo(2);

    assertThat(drain("*:1", PLAIN)).isEqualTo(ids);
    assertThat(state(future)).isEqualTo(SCHEDULED);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPausedJobLetsItsLinePassAndThenTakesItsPlaceAgain(boolean byLabel) {
    startHolding("*", ONE_AT_A_TIME);
    Job<Task> job = job(ONE_AT_A_TIME, "a");
    List<Long> ids = enqueueAll(List.of(job, job.label("eu"), job, job));
    awaitCount(BLOCKED, 3);
    JobFilter second = JobFilter.ids(ids.get(1));

    get(byLabel ? client.pauses().pause(Scope.LABEL, "eu") : jobs.pause(second).then());
    held.succeed(ids.get(0));
    held.awaitRunning(ids.get(2));
    get(byLabel ? client.pauses().resume(Scope.LABEL, "eu") : jobs.resume(second).then());

    held.passInTurn(List.of(ids.get(2), ids.get(1), ids.get(3)));
  }

  @Test
  void aLineThatWasPausedWhileItsSlotCameFreeStartsAtTheResume() {
    startHolding("*", ONE_AT_A_TIME);
    List<Long> ids = enqueueAll(many(3, ONE_AT_A_TIME, "a"));
    awaitCount(BLOCKED, 2);
    get(client.pauses().pause(Scope.TYPE, "single"));
    held.succeed(ids.get(0));
    awaitState(SUCCEEDED, ids.get(0));

    get(client.pauses().resume(Scope.TYPE, "single"));

    held.passInTurn(ids.subList(1, 3));
  }

  @Test
  void aFuseDiscardsItsTypesJobsUnrunWithItsReason() {
    get(client.pauses().setFuse("single", "the shop's API is gone"));
    List<Long> fused = enqueueAll(many(3, ONE_AT_A_TIME, "a"));
    long other = enqueue(plain());

    assertThat(drain("*", ONE_AT_A_TIME, PLAIN)).containsExactly(other);

    for (long id : fused) {
      assertThat(state(id)).isEqualTo(DISCARDED);
      assertThat(find(id).error().orElseThrow()).contains("the shop's API is gone");
      assertThat(find(id).attempts()).isZero();
      assertThat(history(id)).isEmpty();
    }
    assertThat(all(client.pauses().fuses()))
        .extracting(Pauses.Fuse::type, Pauses.Fuse::reason)
        .containsExactly(tuple("single", "the shop's API is gone"));
    get(client.pauses().clearFuse("single"));
    get(jobs.retry(JobFilter.all()));
    assertThat(drain("*", ONE_AT_A_TIME)).isEqualTo(fused);
  }

  @Test
  void aFuseEmptiesALineOfBlockedJobs() {
    startHolding("*", ONE_AT_A_TIME);
    List<Long> ids = enqueueAll(many(4, ONE_AT_A_TIME, "a"));
    awaitCount(BLOCKED, 3);

    get(client.pauses().setFuse("single", "broken"));
    held.succeed(ids.get(0));

    awaitCount(DISCARDED, 3);
    assertThat(held.starts()).containsExactly(ids.get(0));
  }
}
