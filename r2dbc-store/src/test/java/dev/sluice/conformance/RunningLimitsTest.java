package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.Worker;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@Tag("slow")
class RunningLimitsTest extends OnEveryStore {
  private static final Limit<Object> LEFT = Limit.running(1).named("left:running");
  private static final Limit<Object> RIGHT = Limit.running(1).named("right:running");

  @Test
  void oneRunsTheRestAreBlockedAndEachStartsInTurnInAnyProcess() {
    startHolding("*", ONE_AT_A_TIME);
    startHolding("*", ONE_AT_A_TIME);
    List<Long> ids = enqueueAll(many(15, ONE_AT_A_TIME, "a"));
    awaitCount(BLOCKED, 14);

    held.passInTurn(ids);

    awaitCount(SUCCEEDED, 15);
    assertThat(ids).extracting(id -> find(id).attempts()).containsOnly(1);
    assertThat(all(client.monitor().limits(10))).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void howeverAJobEndsItsSlotIsFreedOnceAndTheNextStarts(End end) {
    Worker first = startHolding("first", ONE_AT_A_TIME.discardOn(ArithmeticException.class));
    startHolding("rest", ONE_AT_A_TIME);
    long holder = enqueue(job(ONE_AT_A_TIME, "a").queue("first"));
    held.awaitRunning(holder);
    long next = enqueue(job(ONE_AT_A_TIME, "a").queue("rest"));
    long last = enqueue(job(ONE_AT_A_TIME, "a").queue("rest"));
    awaitState(BLOCKED, next, last);
    // Otherwise a holder that is handed back would be first in line again.
    get(client.pauses().pause(Pauses.Scope.QUEUE, "first"));

    switch (end) {
      case SUCCESS -> held.succeed(holder);
      case RETRY -> held.fail(holder);
      case FINAL_FAILURE -> held.end(holder, job -> Mono.error(new ArithmeticException()));
      case SNOOZE -> held.end(holder, job -> job.snooze(HOUR));
      case COMPLETION ->
          held.end(holder, job -> subject.inTransaction(job.completeInTransaction()));
      case CANCEL -> get(jobs.cancel(JobFilter.ids(holder)));
      case DISCARD -> get(jobs.discard(JobFilter.ids(holder)));
      case DELETE -> get(jobs.delete(JobFilter.ids(holder)));
      case STOP -> get(first.stop(Duration.ZERO));
      case RESCUE -> crashOwnerOf(holder);
    }

    awaitState(RUNNING, next);
    awaitState(BLOCKED, last);
    assertThat(all(client.monitor().limits(10)).get(0).holders()).containsExactly(next);
  }

  enum End {
    SUCCESS,
    RETRY,
    FINAL_FAILURE,
    SNOOZE,
    COMPLETION,
    CANCEL,
    DISCARD,
    DELETE,
    STOP,
    RESCUE
  }

  @Test
  void eachKeyHasItsOwnNumberAndANullKeyIsExempt() {
    Limit<Task> perKey =
        Limit.running(1).per(task -> task.key().isEmpty() ? null : task.key().repeat(5000));
    JobType<Task> sized = type("sized", perKey.max(task -> task.key().length()));
    startHolding("*", sized);

    List<Long> one = enqueueAll(many(3, sized, "a"));
    List<Long> two = enqueueAll(many(3, sized, "bb"));
    List<Long> exempt = enqueueAll(many(2, sized, ""));

    held.awaitRunning(one.get(0), two.get(0), two.get(1), exempt.get(0), exempt.get(1));
    awaitCount(BLOCKED, 3);
  }

  @Test
  void slotsThatAreFreedTogetherAreAllFilled() {
    JobType<Task> three = type("three", Limit.running(3));
    startHolding("*", three);
    List<Long> ids = enqueueAll(many(7, three, "a"));
    awaitCount(BLOCKED, 4);

    get(jobs.cancel(JobFilter.ids(ids.subList(0, 3))));

    held.awaitRunning(ids.get(3), ids.get(4), ids.get(5));
  }

  @Test
  void aNameIsOneLineAcrossTypesQueuesAndProcesses() {
    JobType<Task> a = type("a", LEFT).queue("a");
    JobType<Task> b = type("b", LEFT).queue("b");
    startHolding("a", a);
    startHolding("b", b);

    long holder = enqueue(job(a, "x"));
    held.awaitRunning(holder);
    List<Long> ids = enqueueAll(Stream.of(b, b, a, b, a).map(type -> job(type, "x")).toList());
    awaitCount(BLOCKED, 5);

    held.succeed(holder);

    held.passInTurn(ids);
  }

  @Test
  void aLineIsOrderedByPriorityFirst() {
    startHolding("*", ONE_AT_A_TIME);
    List<Long> ids = enqueueAll(many(2, ONE_AT_A_TIME, "a"));
    awaitState(BLOCKED, ids.get(1));
    long urgent = enqueue(job(ONE_AT_A_TIME, "a").priority(-1));
    awaitState(BLOCKED, urgent);

    held.passInTurn(List.of(ids.get(0), urgent, ids.get(1)));
  }

  @Test
  void aJobTakesAllOfItsLimitsOrNoneAndHoldsUpNoOtherKey() {
    JobType<Task> shop = ONE_AT_A_TIME.limit(Limit.running(2));
    startHolding("*", shop);
    List<Long> ids = enqueueAll(Stream.of("a", "a", "b", "c").map(key -> job(shop, key)).toList());
    held.awaitRunning(ids.get(0), ids.get(2));

    held.succeed(ids.get(2));
    held.awaitRunning(ids.get(0), ids.get(3));
    held.succeed(ids.get(0));
    held.awaitRunning(ids.get(1), ids.get(3));
  }

  @Test
  void theWakePassesOnWhenTheWokenJobBlocksOnAnotherLimit() {
    JobType<Task> left = type("left", LEFT);
    JobType<Task> right = type("right", RIGHT);
    JobType<Task> both = type("both", LEFT).limit(RIGHT);
    startHolding("*", left, right, both);
    List<Long> ids = enqueueAll(List.of(job(left, "a"), job(both, "a"), job(left, "a")));
    awaitCount(BLOCKED, 2);
    long rival = enqueue(job(right, "a"));
    held.awaitRunning(ids.get(0), rival);

    held.succeed(ids.get(0));

    held.awaitRunning(rival, ids.get(2));
    held.succeed(rival);
    held.passInTurn(List.of(ids.get(2), ids.get(1)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"cancel", "delete", "pause", "reschedule", "pause its queue", "stop"})
  void aNewcomerWaitsBehindAWokenJobUntilThatIsOutOfTheWay(String what) {
    Worker busy = startHolding("busy:1", ONE_AT_A_TIME, PLAIN);
    startHolding("free", ONE_AT_A_TIME);
    long holder = enqueue(job(ONE_AT_A_TIME, "a").queue("free"));
    held.awaitRunning(holder);
    long woken = enqueue(job(ONE_AT_A_TIME, "a").queue("busy"));
    awaitState(BLOCKED, woken);
    long hog = enqueue(plain().queue("busy"));
    held.awaitRunning(holder, hog);
    held.succeed(holder);
    awaitState(READY, woken);
    long newcomer = enqueue(job(ONE_AT_A_TIME, "a").queue("free"));
    awaitState(BLOCKED, newcomer);

    JobFilter it = JobFilter.ids(woken);
    get(
        switch (what) {
          case "cancel" -> jobs.cancel(it).then();
          case "delete" -> jobs.delete(it).then();
          case "pause" -> jobs.pause(it).then();
          case "reschedule" -> jobs.reschedule(it, Instant.now().plus(HOUR)).then();
          case "stop" -> busy.stop(Duration.ZERO);
          default -> client.pauses().pause(Pauses.Scope.QUEUE, "busy");
        });

    awaitState(RUNNING, newcomer);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aNewcomerLeavesAWokenJobAllOfTheKeysThatTheyShare(boolean wokenIsCancelled) {
    JobType<Task> shop = ONE_AT_A_TIME.limit(Limit.running(2));
    startHolding("busy:1", shop, PLAIN);
    startHolding("default", shop);
    List<Long> holders = enqueueAll(List.of(job(shop, "x"), job(shop, "y")));
    held.awaitRunning(holders.toArray(Long[]::new));
    long woken = enqueue(job(shop, "a").queue("busy"));
    awaitState(BLOCKED, woken);
    long hog = enqueue(plain().queue("busy"));
    awaitState(RUNNING, hog);
    holders.forEach(held::succeed);
    awaitCount(SUCCEEDED, 2);

    long newcomer = enqueue(job(shop, "a"));

    awaitState(BLOCKED, newcomer);
    if (wokenIsCancelled) {
      get(jobs.cancel(JobFilter.ids(woken)));
    } else {
      held.succeed(hog);
      held.succeed(woken);
    }
    awaitState(RUNNING, newcomer);
  }

  @Test
  void aNewcomerDoesNotGetTheSlotThatAWokenJobPassesOn() {
    StartLimits.Slot shared = new StartLimits.Slot("shared", 2, null);
    NewJob one = Owner.newJob("default", 0, new StartLimits(1, List.of(shared)));
    NewJob both =
        Owner.newJob(
            "default",
            0,
            new StartLimits(1, List.of(shared, new StartLimits.Slot("own", 1, null))));
    Owner owner = new Owner(storage, HOUR, null, 1);
    long nextInLine = get(storage.enqueues().insert(List.of(both, one, both, one))).get(3).id();
    owner.finish(owner.claimOnce(10).jobs().get(1), Outcome.Kind.SUCCEEDED);
    get(storage.enqueues().insert(List.of(one)));

    List<ClaimedJob> started = new ArrayList<>(owner.claimOnce(10).jobs());
    started.addAll(owner.claimOnce(10).jobs());

    assertThat(started).extracting(ClaimedJob::id).containsExactly(nextInLine);
  }

  @Test
  void aJobThatNoProcessServesHoldsUpNobody() {
    startHolding("default", ONE_AT_A_TIME);
    enqueue(job(ONE_AT_A_TIME, "a").queue("unserved"));

    held.passInTurn(enqueueAll(many(3, ONE_AT_A_TIME, "a")));
  }

  @Test
  void jobsThatNameTwoKeysInOppositeOrdersAllRunAndNeverTogether() {
    List<JobType<Task>> types =
        List.of(type("lr", LEFT).limit(RIGHT), type("rl", RIGHT).limit(LEFT));
    Overlaps overlaps = new Overlaps();
    for (JobType<Task> type : types) {
      start("*", builder -> builder.handle(type, job -> overlaps.run("both", job.id())));
    }

    List<Long> ids =
        enqueueAll(IntStream.range(0, 80).mapToObj(n -> job(types.get(n % 2), "a")).toList());

    awaitCount(SUCCEEDED, 80);
    assertThat(overlaps.most("both")).isEqualTo(1);
    assertThat(overlaps.starts("both")).containsExactlyInAnyOrderElementsOf(ids);
  }

  @Test
  void competingProcessesKeepEveryLimitAndEveryKeysOrder() {
    JobType<Task> shop = ONE_AT_A_TIME.limit(Limit.running(4));
    Overlaps overlaps = new Overlaps();
    for (int i = 0; i < 3; i++) {
      start(
          "*:5",
          builder ->
              builder.handle(
                  shop,
                  job ->
                      Mono.when(
                          overlaps.run(job.args().key(), job.id()),
                          overlaps.run("all", job.id()))));
    }

    Random random = new Random(5);
    for (int i = 0; i < 30; i++) {
      enqueueAll(random.ints(10, 0, 6).mapToObj(key -> job(shop, "shop" + key)).toList());
    }

    assertThat(all(jobs.list(JobFilter.all()).flatMap(job -> client.await(job.id()), 300)))
        .hasSize(300);
    assertThat(overlaps.most("all")).isBetween(2, 4);
    for (int key = 0; key < 6; key++) {
      assertThat(overlaps.most("shop" + key)).isEqualTo(1);
      assertThat(overlaps.starts("shop" + key)).isSorted();
    }
  }

  @Test
  void runnableJobsPassALongLineOfBlockedOnes() {
    List<Long> line = enqueueAll(many(5000, ONE_AT_A_TIME, "a"));
    enqueueAll(many(200, PLAIN, "a"));

    start(
        "*",
        builder -> builder.handle(ONE_AT_A_TIME, held::hold).handle(PLAIN, job -> Mono.empty()));

    awaitCount(SUCCEEDED, 200);
    awaitCount(BLOCKED, 4999);
    held.passInTurn(line.subList(0, 3));
  }

  @Test
  void aBacklogOnOneKeyFillsItAndHidesNoOtherKeyInItsMidst() {
    JobType<Task> three = type("three", Limit.running(3).per(Task::key));
    List<Long> line = enqueueAll(many(150, three, "a"));
    long other = enqueue(job(three, "b"));
    enqueueAll(many(1500, three, "a"));

    startHolding("*:2000", three);

    held.awaitRunning(line.get(0), line.get(1), line.get(2), other);
    awaitCount(BLOCKED, 1647);
  }

  @Test
  void aLimitHoldsForJobsThatWereEnqueuedBeforeItWasDeclared() {
    List<Long> ids = enqueueAll(many(4, JobType.of("single", Task.class), "a"));

    startHolding("*", ONE_AT_A_TIME);

    awaitCount(BLOCKED, 3);
    held.passInTurn(ids);
    awaitCount(SUCCEEDED, 4);
    assertThat(ids).extracting(id -> find(id).attempts()).containsOnly(1);
  }

  @Test
  void aLimitThatTheWorkerNoLongerDeclaresHoldsNothingBack() {
    List<Long> ids = enqueueAll(many(3, ONE_AT_A_TIME, "a"));

    startHolding("*", JobType.of("single", Task.class));

    held.awaitRunning(ids.toArray(Long[]::new));
  }

  @Test
  void aJobThatIsRetriedByHandStillObeysItsLimit() {
    long retried = enqueue(job(ONE_AT_A_TIME, "a"));
    failDue(ONE_AT_A_TIME.maxAttempts(1));
    startHolding("*", ONE_AT_A_TIME);
    long holder = enqueue(job(ONE_AT_A_TIME, "a"));
    held.awaitRunning(holder);

    get(jobs.retry(JobFilter.ids(retried)));

    awaitState(BLOCKED, retried);
    held.passInTurn(List.of(holder, retried));
  }

  @Test
  void aDrainWorksThroughAWholeLine() {
    List<Long> ids = enqueueAll(many(30, ONE_AT_A_TIME, "a"));

    assertThat(drain("*", ONE_AT_A_TIME)).isEqualTo(ids);
  }

  @Test
  void throttledJobsStartInOrderAsTheWindowSlidesAtNoCost() {
    Duration window = Duration.ofMillis(150);
    JobType<Task> throttled = type("throttled", Limit.starts(2, window));
    start("*", builder -> builder.handle(throttled, job -> Mono.empty()));
    start("*", builder -> builder.handle(throttled, job -> Mono.empty()));

    List<Long> ids = enqueueAll(many(7, throttled, "a"));

    awaitCount(SUCCEEDED, 7);
    List<AttemptInfo> attempts = all(Flux.fromIterable(ids).concatMap(jobs::attempts));
    assertThat(attempts).extracting(AttemptInfo::attempt).hasSize(7).containsOnly(1);
    List<Instant> starts = attempts.stream().map(AttemptInfo::startedAt).toList();
    assertThat(starts).isSorted();
    for (int i = 2; i < starts.size(); i++) {
      assertThat(starts.get(i)).isAfterOrEqualTo(starts.get(i - 2).plus(window));
    }
  }
}
