package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.WaitReason;
import dev.sluice.WaitReason.Kind;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.AbstractListAssert;
import org.assertj.core.groups.Tuple;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class WhyTest extends OnEveryStore {
  private AbstractListAssert<?, List<? extends Tuple>, Tuple, ?> assertWhy(long id) {
    return assertThat(all(jobs.why(id))).extracting(WaitReason::kind, WaitReason::subject);
  }

  @Test
  void aJobNamesWhatNoLiveProcessServes() {
    startHolding("mail*", PLAIN);

    assertWhy(enqueue(plain())).containsExactly(tuple(Kind.NO_PROCESS_FOR_QUEUE, "default"));
    assertWhy(enqueue(job(OTHER, "a").queue("mail-eu")))
        .containsExactly(tuple(Kind.NO_PROCESS_FOR_TYPE, "other"));
  }

  @Test
  void aJobThatOnlyLacksRoomSaysSoAndOthersSayNothing() {
    startHolding("*:1", PLAIN);
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    held.succeed(ids.get(0));
    held.awaitRunning(ids.get(1));

    assertWhy(ids.get(2)).containsExactly(tuple(Kind.BACKLOG, ""));
    assertWhy(ids.get(1)).isEmpty();
    assertWhy(ids.get(0)).isEmpty();
    assertWhy(Long.MAX_VALUE).isEmpty();
  }

  @Test
  void aJobNamesItsTimeAndEveryPause() {
    startHolding("*", PLAIN);
    Job<Task> job = plain().after(HOUR).paused().label("eu").label("free");
    long batch = get(client.enqueueBatch(JobBatch.of(List.of(job)).paused())).id();
    long id = ids(JobFilter.all()).get(0);
    get(client.pauses().pause(Pauses.Scope.QUEUE, "default"));
    get(client.pauses().pause(Pauses.Scope.TYPE, "plain"));
    get(client.pauses().pause(Pauses.Scope.LABEL, "eu"));

    assertWhy(id)
        .containsExactlyInAnyOrder(
            tuple(Kind.SCHEDULED, ""),
            tuple(Kind.JOB_PAUSED, ""),
            tuple(Kind.QUEUE_PAUSED, "default"),
            tuple(Kind.TYPE_PAUSED, "plain"),
            tuple(Kind.LABEL_PAUSED, "eu"),
            tuple(Kind.BATCH_PAUSED, Long.toString(batch)));
    assertThat(all(jobs.why(id).mapNotNull(reason -> reason.until().orElse(null))))
        .containsExactly(find(id).runAt());
  }

  @Test
  void aBlockedJobNamesTheKeyAndItsHolder() {
    startHolding("*", ONE_AT_A_TIME);
    Job<Task> job = job(ONE_AT_A_TIME, "a");
    List<Long> ids = enqueueAll(List.of(job, job));
    awaitState(BLOCKED, ids.get(1));

    assertThat(all(jobs.why(ids.get(1))))
        .extracting(WaitReason::kind, WaitReason::subject, WaitReason::jobIds)
        .containsExactly(tuple(Kind.LIMIT, job.limitKeys().get(0), ids.subList(0, 1)));
  }

  @Test
  void aThrottledJobSaysWhenItsWindowOpens() {
    JobType<Task> hourly = type("hourly", Limit.starts(1, HOUR));
    start("*", builder -> builder.handle(hourly, job -> Mono.empty()));
    List<Long> ids = enqueueAll(many(2, hourly, "a"));
    awaitState(SUCCEEDED, ids.get(0));
    awaitState(BLOCKED, ids.get(1));

    Instant opens = all(jobs.attempts(ids.get(0))).get(0).startedAt().plus(HOUR);
    assertThat(all(jobs.why(ids.get(1))))
        .singleElement()
        .satisfies(reason -> assertThat(reason.until().orElseThrow()).isEqualTo(opens));
  }

  @Test
  void aStepNamesTheStepsThatHaveNotFinished() {
    startHolding("*", PLAIN);
    get(
        client.enqueueBatch(
            JobBatch.empty().step("a", plain()).step("b", plain()).step("c", plain(), "a", "b")));
    Map<String, Long> steps =
        get(jobs.list(JobFilter.all()).collectMap(job -> job.step().orElseThrow(), JobInfo::id));
    held.succeed(steps.get("a"));
    awaitState(SUCCEEDED, steps.get("a"));

    assertWhy(steps.get("c")).containsExactly(tuple(Kind.DEPENDENCY, "b"));
  }
}
