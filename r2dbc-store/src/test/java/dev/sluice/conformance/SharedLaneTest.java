package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.internal.store.ClaimedJob;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Fair jobs and others in one queue each get a share, and no backlog upsets the turns. */
class SharedLaneTest extends OnEveryStore {
  private static final JobType<Task> FAIR = JobType.of("fair", Task.class).fairBy(Task::key);

  @ParameterizedTest
  @CsvSource({"true, *:1", "false, *:1", "true, *:10", "false, *:10"})
  void fairAndPlainJobsBothGetAShareWhicheverCameFirst(boolean fairFirst, String pools) {
    List<Long> first = enqueueAll(many(80, fairFirst ? FAIR : PLAIN, "a"));
    List<Long> second = enqueueAll(many(80, fairFirst ? PLAIN : FAIR, "a"));

    List<Long> started = drain(pools, FAIR, PLAIN);

    assertThat(started).hasSize(160);
    assertThat(started.subList(0, 70)).filteredOn(first::contains).hasSizeBetween(15, 55);
    if (pools.equals("*:1")) {
      assertThat(started).filteredOn(first::contains).isEqualTo(first);
      assertThat(started).filteredOn(second::contains).isEqualTo(second);
    }
  }

  @Test
  void plainJobsKeepTheirOrderAroundAFairOne() {
    enqueueAll(many(20, PLAIN, "a"));
    long fair = enqueue(job(FAIR, "a"));
    enqueueAll(many(20, PLAIN, "a"));

    List<Long> started = drain("*:1", FAIR, PLAIN);

    assertThat(started.indexOf(fair)).isLessThan(20);
    assertThat(started).filteredOn(id -> id != fair).hasSize(40).isSorted();
  }

  @ParameterizedTest
  @ValueSource(strings = {"run now", "retried", "freed"})
  void aPlainJobThatBecomesReadyBehindFairOnesGetsItsShareInItsTurn(String how) {
    get(
        client.enqueueBatch(
            JobBatch.empty().step("parent", job(OTHER, "a")).step("child", plain(), "parent")));
    JobFilter child = JobFilter.all().type(PLAIN.name());
    JobFilter chosen = how.equals("freed") ? child : JobFilter.ids(enqueue(plain().after(HOUR)));
    long first = ids(chosen).get(0);
    enqueueAll(many(20, FAIR, "a"));
    switch (how) {
      case "run now" -> get(jobs.runNow(chosen));
      case "retried" -> get(jobs.cancel(chosen).then(jobs.retry(chosen)));
      default -> drain("*", OTHER);
    }
    long second = enqueue(plain());

    assertThat(drain("*:1", FAIR, PLAIN).subList(0, 12)).containsSubsequence(first, second);
  }

  @ParameterizedTest
  @ValueSource(strings = {"run now", "retried", "freed"})
  void aFairJobTakesItsTurnHoweverItBecomesReady(String how) {
    get(
        client.enqueueBatch(
            JobBatch.empty()
                .step("parent", job(OTHER, "a"))
                .step("child", job(FAIR, "late"), "parent")));
    JobFilter child = JobFilter.all().type(FAIR.name());
    long late = how.equals("freed") ? ids(child).get(0) : enqueue(job(FAIR, "late").after(HOUR));
    enqueueAll(many(20, FAIR, "early"));
    switch (how) {
      case "run now" -> get(jobs.runNow(JobFilter.ids(late)));
      case "retried" -> get(jobs.cancel(JobFilter.ids(late)).then(jobs.retry(JobFilter.ids(late))));
      default -> drain("*", OTHER);
    }

    assertThat(drain("*:1", FAIR).subList(0, 3)).contains(late);
  }

  @Test
  void aPlainJobThatIsRetriedAtOnceBehindFairOnesKeepsItsTurn() {
    long first = enqueue(plain());
    Owner owner = new Owner(storage);
    ClaimedJob running = owner.claimOne();
    enqueueAll(many(20, FAIR, "a"));
    owner.finish(running, Outcome.Kind.FAILED);
    long second = enqueue(plain());

    assertThat(drain("*:1", FAIR, PLAIN).subList(0, 12)).containsSubsequence(first, second);
  }

  @Test
  void aFairBacklogIsNotOvertakenByLaterJobsOfAnotherQueue() {
    List<Long> fair = enqueueAll(many(5, FAIR, "a"));
    long later = enqueue(plain().queue("other"));

    assertThat(drain("*:1", FAIR, PLAIN)).startsWith(fair.toArray(Long[]::new)).endsWith(later);
  }

  @Test
  void aPausedTypesBacklogGivesANewTenantNoHeadStart() {
    JobType<Task> paused = OTHER.fairBy(Task::key);
    get(client.pauses().pause(Pauses.Scope.TYPE, paused.name()));
    enqueueAll(many(10, paused, "idle"));
    enqueueAll(many(5, FAIR, "early"));
    drain("*", FAIR);
    List<Long> early = enqueueAll(many(2, FAIR, "idle"));

    List<Long> late = enqueueAll(many(2, FAIR, "late"));

    assertThat(drain("*:1", FAIR))
        .containsExactly(early.get(0), late.get(0), early.get(1), late.get(1));
  }

  @Test
  void aNewTenantJoinsTheFrontOfALimitsLine() {
    JobType<Task> limited = FAIR.limit(Limit.running(1));
    startHolding("*", limited);
    List<Long> early = enqueueAll(many(4, limited, "early"));
    awaitCount(BLOCKED, 3);

    long late = enqueue(job(limited, "late"));
    awaitCount(BLOCKED, 4);

    held.passInTurn(List.of(early.get(0), early.get(1), late, early.get(2), early.get(3)));
  }

  @Test
  void aNewTenantJoinsTheTurnThatFollowsManyRunningJobs() {
    List<Long> early = enqueueAll(many(50, FAIR, "early"));
    startHolding("*:40", FAIR);
    held.awaitRunning(early.subList(0, 40).toArray(Long[]::new));

    List<Long> late = enqueueAll(many(5, FAIR, "late"));
    early.subList(0, 4).forEach(held::succeed);

    awaitState(RUNNING, early.get(40), late.get(0), early.get(41), late.get(1));
  }
}
