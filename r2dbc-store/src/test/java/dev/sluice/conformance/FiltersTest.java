package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobPage;
import dev.sluice.JobState;
import dev.sluice.Monitor;
import dev.sluice.Pauses;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FiltersTest extends OnEveryStore {
  private static final JobFilter ALL = JobFilter.all();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachConditionNarrowsWaitingAndFinishedJobsAlike(boolean finished) {
    long mail = enqueue(job(PLAIN, "Anna 50% off").queue("mail").label("eu"));
    long other = enqueue(job(OTHER, "anna_b").label("eu").label("vip"));
    long hidden = enqueue(job(PLAIN.hideArgs(), "anna's secret"));
    if (finished) {
      drain("*", PLAIN, OTHER);
    }

    assertThat(ids(ALL)).containsExactly(hidden, other, mail);
    assertThat(ids(JobFilter.ids(mail, hidden, Long.MAX_VALUE))).containsExactly(hidden, mail);
    assertThat(ids(JobFilter.ids())).isEmpty();
    assertThat(ids(ALL.queue("mail"))).containsExactly(mail);
    assertThat(ids(ALL.type("other"))).containsExactly(other);
    assertThat(ids(ALL.label("eu"))).containsExactly(other, mail);
    assertThat(ids(ALL.label("eu").type("plain"))).containsExactly(mail);
    assertThat(ids(ALL.idBelow(other))).containsExactly(mail);
    assertThat(ids(ALL.containing("ANNA"))).containsExactly(other, mail);
    assertThat(ids(ALL.containing("%"))).containsExactly(mail);
    assertThat(ids(ALL.containing("a_"))).containsExactly(other);
    assertThat(find(hidden).argsHidden()).isTrue();
    assertThat(get(jobs.count(ALL.label("eu")))).isEqualTo(2);

    Instant time = find(other).enqueuedAt();
    assertThat(ids(ALL.enqueuedSince(time))).contains(hidden, other);
    assertThat(ids(ALL.enqueuedBefore(time))).doesNotContain(hidden, other);
    assertThat(ids(ALL.enqueuedBefore(time.plus(HOUR)))).hasSize(3);
    assertThat(ids(ALL.enqueuedSince(time.plus(HOUR)))).isEmpty();
    assertThat(get(jobs.delete(ALL.containing("50%").label("eu")))).isEqualTo(1);
  }

  @Test
  void aSearchFindsTheLastError() {
    long failed = enqueue(plain());
    failDue(PLAIN);
    enqueue(plain());

    assertThat(ids(ALL.containing("Boom"))).containsExactly(failed);
  }

  @Test
  void pagesCoverWaitingAndFinishedJobsWithNoGapOrRepeat() {
    List<Long> ids =
        enqueueAll(
            IntStream.range(0, 25).mapToObj(n -> job(n % 3 == 0 ? OTHER : PLAIN, "a")).toList());
    drain("*", OTHER);
    List<Long> seen = new ArrayList<>();

    JobPage page = get(jobs.page(ALL, 10, HOUR));
    page.jobs().forEach(job -> seen.add(0, job.id()));
    while (page.next().isPresent()) {
      assertThat(page.jobs()).hasSize(10);
      page = get(jobs.page(ALL.idBelow(page.next().getAsLong()), 10, HOUR));
      page.jobs().forEach(job -> seen.add(0, job.id()));
    }

    assertThat(seen).isEqualTo(ids);
  }

  @Test
  void filtersCountsAndJobsAgreeOnEveryState() {
    Map<JobState, Long> jobIn = new EnumMap<>(JobState.class);
    startHolding("*", ONE_AT_A_TIME);
    List<Long> line = enqueueAll(many(3, ONE_AT_A_TIME, "a"));
    held.succeed(line.get(0));
    held.awaitRunning(line.get(1));
    jobIn.put(SUCCEEDED, line.get(0));
    jobIn.put(RUNNING, line.get(1));
    jobIn.put(BLOCKED, line.get(2));
    jobIn.put(READY, enqueue(plain()));
    jobIn.put(SCHEDULED, enqueue(plain().after(HOUR)));
    jobIn.put(PAUSED, enqueue(plain().label("held")));
    jobIn.put(DISCARDED, enqueue(plain()));
    jobIn.put(CANCELLED, enqueue(plain()));
    get(client.pauses().pause(Pauses.Scope.LABEL, "held"));
    get(jobs.discard(JobFilter.ids(jobIn.get(DISCARDED))));
    get(jobs.cancel(JobFilter.ids(jobIn.get(CANCELLED))));

    jobIn.forEach((state, id) -> awaitState(state, id));
    Monitor.Counts counts = get(client.monitor().counts());
    Monitor.Counts inQueue = all(client.monitor().queues()).get(0).counts();
    jobIn.forEach(
        (state, id) -> {
          assertThat(ids(ALL.state(state))).as("%s", state).containsExactly(id);
          assertThat(counts.of(state)).as("%s", state).isEqualTo(1);
          assertThat(counts.isEstimate(state)).isFalse();
          assertThat(inQueue.of(state)).as("%s", state).isEqualTo(state.isFinished() ? 0 : 1);
        });
  }
}
