package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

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
