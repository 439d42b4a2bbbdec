package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.Pauses.Scope.LABEL;
import static dev.sluice.Pauses.Scope.QUEUE;
import static dev.sluice.Pauses.Scope.TYPE;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.LimitInfo;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** A queue prefix separates environments in everything that has a name. */
class EnvironmentsTest extends OnEveryStore {
  private Sluice staging;
  private Sluice live;

  @BeforeEach
  void openEnvironments() {
    staging = engine(builder -> builder.queuePrefix("staging-"));
    live = engine(builder -> builder.queuePrefix("live-"));
  }

  @Test
  void aCleanUpByHandStaysInItsEnvironment() {
    long kept = add(live, plain());
    add(staging, plain());
    drain("*", PLAIN);

    assertThat(get(staging.jobs().cleanUp(Duration.ZERO))).isOne();

    assertThat(ids(JobFilter.all())).containsExactly(kept);
  }

  @Test
  void aRunningLimitCountsInEachEnvironment() {
    Job<Task> job = job(ONE_AT_A_TIME, "a");
    List<Long> first = List.of(add(staging, job), add(live, job));
    // Its enqueuer knows of no limit, so the worker gives it its key.
    long second = add(live, job(JobType.of(ONE_AT_A_TIME.name(), Task.class), "a"));

    for (String prefix : List.of("staging-", "live-")) {
      start("*", builder -> builder.queuePrefix(prefix).handle(ONE_AT_A_TIME, held::hold));
    }

    awaitState(RUNNING, first.get(0), first.get(1));
    awaitState(BLOCKED, second);
    WaitReason reason = all(live.jobs().why(second)).get(0);
    assertThat(List.of(reason.subject())).isEqualTo(job.limitKeys());
    assertThat(reason.jobIds()).containsExactly(first.get(1));
    assertThat(all(live.monitor().limits(10))).map(LimitInfo::key).containsOnly(reason.subject());
  }

  @Test
  void aThrottleCountsInEachEnvironment() {
    JobType<Task> throttled = type("throttled", Limit.starts(1, HOUR));
    for (String prefix : List.of("staging-", "live-")) {
      get(engine(builder -> builder.queuePrefix(prefix)).enqueueAll(many(2, throttled, "a")));

      assertThat(work(prefix, throttled)).hasSize(1);
    }
  }

  @Test
  void anEnqueueLimitCountsAndReplacesInEachEnvironment() {
    Job<Task> unique = job(type("unique", Limit.unfinished(1)), "a");
    add(staging, unique);
    enqueue(unique);
    long holder = add(live, unique);
    EnqueueResult.Refusal refusal = get(live.enqueue(unique)).refusal().orElseThrow();
    assertThat(refusal.blockingJobId()).hasValue(holder);

    JobType<Task> debounced = type("debounced", Limit.waiting(1).replacing());
    long own = add(staging, job(debounced, "staging"));
    long twin = add(live, job(debounced, "live"));
    assertThat(twin).isNotEqualTo(own).isEqualTo(add(live, job(debounced, "newer")));
  }

  @Test
  void aPauseOfATypeOrALabelHoldsInItsEnvironment() {
    long ofType = add(staging, plain());
    long labelled = add(staging, job(OTHER, "a").label("vip"));
    List<Long> others = List.of(add(live, plain()), add(live, job(OTHER, "a").label("vip")));

    get(staging.pauses().pause(TYPE, PLAIN.name()));
    get(staging.pauses().pause(LABEL, "vip"));
    get(staging.pauses().pause(QUEUE, "mail"));
    get(live.pauses().resume(TYPE, PLAIN.name()));

    assertThat(ids(JobFilter.all().state(PAUSED))).containsExactlyInAnyOrder(ofType, labelled);
    assertThat(all(live.jobs().why(others.get(0))))
        .map(WaitReason::kind)
        .doesNotContain(WaitReason.Kind.TYPE_PAUSED);
    assertThat(all(live.pauses().list())).isEmpty();
    assertThat(all(staging.pauses().list()))
        .map(Pauses.Pause::name)
        .containsExactlyInAnyOrder("plain", "vip", "staging-mail");
    assertThat(work("staging-", PLAIN, OTHER)).isEmpty();
    assertThat(work("", PLAIN, OTHER))
        .as("a worker of the whole schema")
        .containsExactlyInAnyOrderElementsOf(others);
    long later = add(live, plain());
    assertThat(work("live-", PLAIN, OTHER)).containsExactly(later);

    get(staging.pauses().resume(TYPE, PLAIN.name()));
    assertThat(work("staging-", PLAIN, OTHER)).containsExactly(ofType);
  }

  @Test
  void anEngineWithoutAPrefixPausesAndResumesInEveryEnvironment() {
    long inStaging = add(staging, plain());
    long inLive = add(live, plain());
    get(client.pauses().pause(TYPE, PLAIN.name()));
    assertThat(all(live.pauses().list())).hasSize(1);

    get(staging.pauses().resume(TYPE, PLAIN.name()));
    assertThat(List.of(state(inStaging), state(inLive))).containsExactly(READY, PAUSED);
    assertThat(all(staging.pauses().list())).isEmpty();

    get(staging.pauses().pause(TYPE, PLAIN.name()));
    assertThat(all(client.pauses().list())).map(Pauses.Pause::name).containsExactly("plain");
    get(client.pauses().resume(TYPE, PLAIN.name()));
    assertThat(List.of(state(inStaging), state(inLive))).containsOnly(READY);
  }

  @Test
  void aFuseDiscardsInItsEnvironmentWithItsOwnReason() {
    long fused = add(staging, plain());
    long sound = add(live, plain());
    get(staging.pauses().setFuse(PLAIN.name(), "A test"));
    get(live.pauses().setFuse(PLAIN.name(), "A mistake"));
    assertThat(all(staging.pauses().fuses())).map(Pauses.Fuse::reason).containsExactly("A test");
    get(live.pauses().clearFuse(PLAIN.name()));

    assertThat(work("", PLAIN)).containsExactly(sound);

    assertThat(state(fused)).isEqualTo(DISCARDED);
    assertThat(find(fused).error().orElseThrow()).endsWith("A test");
    assertThat(all(live.pauses().fuses())).isEmpty();
    get(staging.pauses().clearFuse(PLAIN.name()));
    assertThat(all(client.pauses().fuses())).isEmpty();
  }

  @Test
  void aChangeByFilterStaysInItsEnvironment() {
    long spared = add(live, plain().label("customer:7"));
    for (JobFilter filter :
        List.of(
            JobFilter.all(),
            JobFilter.all().type(PLAIN.name()),
            JobFilter.all().label("customer:7"))) {
      add(staging, plain().label("customer:7"));

      assertThat(get(staging.jobs().cancel(filter))).isOne();
      assertThat(get(staging.jobs().delete(filter))).isOne();
    }
    assertThat(state(spared)).isEqualTo(READY);
  }

  @Test
  void aTenantTakesItsTurnsInEachEnvironment() {
    JobType<Task> fair = JobType.of("fair", Task.class).fairBy(Task::key);
    get(staging.enqueueAll(many(20, fair, "a")));
    long first = add(live, job(fair, "a"));
    get(live.enqueueAll(many(5, fair, "b")));

    assertThat(work("live-", fair).subList(0, 2)).contains(first);
  }

  private static long add(Sluice environment, Job<?> job) {
    return get(environment.enqueue(job)).id();
  }

  /** Drains an environment, and returns the jobs that succeeded. */
  private List<Long> work(String prefix, JobType<?>... types) {
    return drain(
            "*:1",
            builder -> {
              builder.queuePrefix(prefix);
              List.of(types).forEach(type -> builder.handle(type, job -> Mono.empty()));
            })
        .stream()
        .filter(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED)
        .map(Outcome::jobId)
        .toList();
  }
}
