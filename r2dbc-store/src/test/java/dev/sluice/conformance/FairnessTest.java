package dev.sluice.conformance;

import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobType;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FairnessTest extends OnEveryStore {
  private static final JobType<Task> FAIR = PLAIN.fairBy(Task::key);

  @Test
  void oneTenantsBacklogDoesNotDelayAnothersJobs() {
    List<Long> large = enqueueAll(many(2000, FAIR, "large"));
    List<Long> small = new ArrayList<>();
    many(10, FAIR, "small").forEach(job -> small.add(enqueue(job)));
    startHolding("*:20", FAIR);

    held.awaitRunning(Stream.concat(large.stream().limit(10), small.stream()).toArray(Long[]::new));
  }

  @Test
  void tenantsInOneBulkTakeTurnsAndEachKeepsItsOrder() {
    List<Long> ids =
        enqueueAll(Stream.of("a", "a", "a", "b", "b", "c").map(key -> job(FAIR, key)).toList());

    assertThat(drain("*:1", FAIR)).extracting(ids::indexOf).containsExactly(0, 3, 5, 1, 4, 2);
  }

  @Test
  void aTenantThatComesLateJoinsTheTurnThatIsBeingServed() {
    List<Long> early = enqueueAll(many(8, FAIR, "early"));
    get(jobs.cancel(JobFilter.ids(early.subList(0, 5))));

    List<Long> late = enqueueAll(many(2, FAIR, "late"));

    assertThat(drain("*:1", FAIR))
        .containsExactly(early.get(5), late.get(0), early.get(6), late.get(1), early.get(7));
  }

  @Test
  void fairnessNeverRunsAJobEarlyOrAheadOfAHigherPriority() {
    long future = enqueue(job(FAIR, "a").after(HOUR));
    long ordinary = enqueue(job(FAIR, "b"));
    List<Long> urgent =
        enqueueAll(List.of(job(FAIR, "a").priority(-1), job(FAIR, "a").priority(-1)));

    assertThat(drain("*:1", FAIR)).containsExactly(urgent.get(0), urgent.get(1), ordinary);
    assertThat(state(future)).isEqualTo(SCHEDULED);
  }
}
