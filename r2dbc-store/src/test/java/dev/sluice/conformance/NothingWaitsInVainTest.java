package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import java.time.Duration;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** A job that may start does so in its turn, and with no poll to help it. */
@Tag("slow")
class NothingWaitsInVainTest extends OnEveryStore {
  @ParameterizedTest
  @ValueSource(strings = {"paused", "unhandled"})
  void anyNumberOfPrioritiesThatCannotRunMayStandBeforeIt(String why) {
    get(client.pauses().pause(Pauses.Scope.TYPE, why.equals("paused") ? OTHER.name() : "none"));
    enqueueAll(each(600, n -> job(OTHER, "a").priority(n)));
    long last = enqueue(plain().priority(600));

    assertThat(why.equals("paused") ? drain("*", PLAIN, OTHER) : drain("*", PLAIN))
        .containsExactly(last);
  }

  @Test
  void theOldestJobOfManyQueuesGoesFirst() {
    List<Long> ids = enqueueAll(each(600, n -> plain().queue("q" + n % 300)));

    assertThat(drain("*:1", PLAIN)).isEqualTo(ids);
  }

  @Test
  void theOldestGoesFirstWhenSomeOfManyQueuesAreDeep() {
    List<Long> ids = enqueueAll(each(200, n -> plain().queue("q" + (n % 2 == 0 ? n % 6 : n))));

    assertThat(drain("*:1", PLAIN)).isEqualTo(ids);
  }

  @Test
  void aJobThatARolledBackCancelHadLockedStarts() {
    long locked = enqueue(plain());
    long next = enqueue(plain());
    OpenTransaction<Long> cancel =
        new OpenTransaction<>(subject, jobs.cancel(JobFilter.ids(locked)));
    start("*", builder -> builder.handle(PLAIN, job -> Mono.empty()));
    awaitState(SUCCEEDED, next);

    cancel.rollBack();

    awaitState(SUCCEEDED, locked);
  }

  @Test
  void aLockedJobWhoseLimitsAreUnknownHoldsUpNoOther() {
    JobType<Task> bare = JobType.of(ONE_AT_A_TIME.name(), Task.class);
    long[] locked = {enqueue(job(bare, "a")), enqueue(job(bare, "b"))};
    long next = enqueue(plain().queue("other"));
    OpenTransaction<Long> cancel =
        new OpenTransaction<>(subject, jobs.cancel(JobFilter.ids(locked)));
    start(
        "*",
        builder ->
            builder.handle(PLAIN, job -> Mono.empty()).handle(ONE_AT_A_TIME, job -> Mono.empty()));
    awaitState(SUCCEEDED, next);

    cancel.rollBack();

    awaitState(SUCCEEDED, locked);
  }

  @ParameterizedTest
  @ValueSource(strings = {"raised", "shortened", "removed"})
  void jobsBehindAThrottleStartOnceItIs(String change) {
    JobType<Task> before = type("throttled", Limit.starts(2, HOUR));
    enqueueAll(many(12, before, "a"));
    assertThat(drain("*", before)).hasSize(2);
    awaitCount(BLOCKED, 10);
    JobType<Task> after =
        switch (change) {
          case "raised" -> type("throttled", Limit.starts(9, HOUR));
          case "shortened" -> type("throttled", Limit.starts(2, Duration.ofMillis(20)));
          default -> JobType.of("throttled", Task.class);
        };

    start("*", builder -> builder.handle(after, job -> Mono.empty()));

    awaitCount(SUCCEEDED, change.equals("raised") ? 9 : 12);
    awaitCount(BLOCKED, change.equals("raised") ? 3 : 0);
  }

  @Test
  void aLongLineStartsOnceItsLimitIsRemoved() {
    JobType<Task> before = type("throttled", Limit.starts(1, HOUR));
    List<Long> ids = enqueueAll(many(1_200, before, "a"));
    drain("*", before);

    assertThat(drain("*:400", JobType.of("throttled", Task.class)))
        .containsExactlyInAnyOrderElementsOf(ids.subList(1, ids.size()));
  }

  @Test
  void aPausedLabelsJobsKeepTheirPlaceInALongLine() {
    List<Long> labelled = enqueueAll(each(40, n -> job(ONE_AT_A_TIME, "a").label("held")));
    List<Long> others = enqueueAll(many(3, ONE_AT_A_TIME, "a"));
    startHolding("*", ONE_AT_A_TIME);
    awaitCount(BLOCKED, 42);

    get(client.pauses().pause(Pauses.Scope.LABEL, "held"));
    held.passInTurn(List.of(labelled.get(0), others.get(0)));
    awaitState(RUNNING, others.get(1));
    get(client.pauses().resume(Pauses.Scope.LABEL, "held"));
    awaitCount(BLOCKED, 40);

    held.passInTurn(List.of(others.get(1)));
    held.passInTurn(labelled.subList(1, 40));
    held.passInTurn(List.of(others.get(2)));
  }

  private static List<Job<Task>> each(int count, IntFunction<Job<Task>> job) {
    return IntStream.range(0, count).mapToObj(job).toList();
  }
}
