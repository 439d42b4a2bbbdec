package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.JobState;
import dev.sluice.LimitInfo;
import dev.sluice.Monitor;
import dev.sluice.Pauses;
import dev.sluice.PoolInfo;
import dev.sluice.ProcessInfo;
import dev.sluice.QueueInfo;
import dev.sluice.Worker;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class MonitorTest extends OnEveryStore {
  @Test
  void queuesShowTheirOldestReadyJobAndTheirPause() {
    enqueue(plain().queue("late").at(Instant.now().minus(HOUR)));
    enqueue(plain().queue("late"));
    enqueue(plain().queue("future").after(HOUR));
    enqueue(job(OTHER, "a").queue("done"));
    drain("done", OTHER);
    get(client.pauses().pause(Pauses.Scope.QUEUE, "empty"));

    List<QueueInfo> queues = all(client.monitor().queues());

    assertThat(queues)
        .extracting(QueueInfo::name, QueueInfo::paused, queue -> queue.oldestReady().isPresent())
        .containsExactly(
            tuple("empty", true, false), tuple("future", false, false), tuple("late", false, true));
    assertThat(queues.get(2).oldestReady().orElseThrow())
        .isBetween(HOUR.minusMinutes(1), HOUR.plusMinutes(1));
  }

  @Test
  void finishedCountsLeaveOutWaitingJobs() {
    enqueue(plain());
    enqueue(job(OTHER, "a").queue("done"));
    drain("done", OTHER);

    Monitor.Counts counts = get(client.monitor().finishedCounts());

    assertThat(counts.of(JobState.SUCCEEDED)).isOne();
    assertThat(counts.of(JobState.READY)).isZero();
  }

  @Test
  void aProcessIsListedWithItsPoolsUntilItStops() {
    Worker worker = startHolding("mail:2;*:3", PLAIN, OTHER);

    eventually(
        () ->
            assertThat(all(client.monitor().processes()).get(0).pools())
                .extracting(PoolInfo::queues, PoolInfo::capacity)
                .containsExactly(tuple("mail", 2), tuple("*", 3)));
    ProcessInfo process = all(client.monitor().processes()).get(0);
    assertThat(process.pid()).isEqualTo(ProcessHandle.current().pid());
    assertThat(process.types()).containsExactlyInAnyOrder("plain", "other");
    assertThat(process.expired()).isFalse();

    get(worker.stop());
    eventually(() -> assertThat(all(client.monitor().processes())).isEmpty());
  }

  @Test
  void limitsShowTheirHoldersAndTheirLine() {
    startHolding("*", ONE_AT_A_TIME);
    long alone = enqueue(job(ONE_AT_A_TIME, "a"));
    List<Long> line = enqueueAll(many(3, ONE_AT_A_TIME, "b"));
    awaitState(BLOCKED, line.get(1), line.get(2));

    assertThat(all(client.monitor().limits(10)))
        .extracting(
            LimitInfo::key,
            LimitInfo::taken,
            LimitInfo::holders,
            LimitInfo::waiting,
            LimitInfo::waiters)
        .containsExactly(
            tuple("single:running-per/b", 1, line.subList(0, 1), 2, line.subList(1, 3)),
            tuple("single:running-per/a", 1, List.of(alone), 0, List.of()));
    assertThat(all(client.monitor().limits(1))).hasSize(1);
  }

  @Test
  void activityAddsUpTheAttemptsOfAllProcesses() {
    enqueueAll(many(3, PLAIN, "a"));
    enqueueAll(many(2, OTHER, "a"));
    drain("*", PLAIN);
    failDue(OTHER);

    eventually(
        () ->
            assertThat(get(client.monitor().activityByType(HOUR)).entrySet())
                .extracting(
                    Map.Entry::getKey,
                    by -> by.getValue().succeeded(),
                    by -> by.getValue().failed())
                .containsExactlyInAnyOrder(tuple("plain", 3L, 0L), tuple("other", 0L, 2L)));
    List<Monitor.Activity> steps = all(client.monitor().activity(HOUR, Duration.ofMinutes(5)));
    assertThat(steps.stream().mapToLong(step -> step.succeeded() + step.failed()).sum())
        .isEqualTo(5);
    assertThat(steps).allMatch(step -> step.start().getEpochSecond() % 300 == 0);
  }
}
