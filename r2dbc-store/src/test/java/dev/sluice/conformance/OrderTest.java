package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.Backoff;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.LimitInfo;
import dev.sluice.Outcome;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** A job starts only when every job of its key that was committed before it has finished. */
class OrderTest extends OnEveryStore {
  private static final JobType<Task> BARE =
      JobType.of("hook", Task.class).backoff(Backoff.fixed(HOUR));
  private static final JobType<Task> HOOK = BARE.orderedBy(Task::key);

  /** Another key's job runs to its end, by when a job that could start would have. */
  private void assertOnlyRunning(Long... ids) {
    long other = enqueue(job(HOOK, "other"));
    held.succeed(other);
    awaitState(SUCCEEDED, other);
    held.awaitRunning(ids);
  }

  private void assertBehind(long head, long id) {
    assertThat(all(jobs.why(id).filter(reason -> reason.kind() == WaitReason.Kind.ORDER)))
        .extracting(WaitReason::subject, WaitReason::jobIds)
        .containsExactly(tuple("hook:order/a", List.of(head)));
  }

  @Test
  void keysRunSideBySideAndEachInOrderThroughFailures() {
    JobType<Task> type = HOOK.backoff(Backoff.fixed(Duration.ZERO));
    Map<String, List<Integer>> starts = new ConcurrentHashMap<>();
    enqueueAll(IntStream.range(0, 30).mapToObj(n -> type.with(new Task("k" + n % 3, n))).toList());

    drain(
        "*",
        builder ->
            builder.handle(
                type,
                job -> {
                  starts
                      .computeIfAbsent(job.args().key(), key -> new CopyOnWriteArrayList<>())
                      .add(job.args().number());
                  return job.args().number() % 4 == 0 && job.attempt() == 1
                      ? Mono.error(new IllegalStateException("boom"))
                      : Mono.empty();
                }));

    assertThat(starts.values()).hasSize(3).allSatisfy(key -> assertThat(key).isSorted());
    assertThat(starts.get("k0")).containsExactly(0, 0, 3, 6, 9, 12, 12, 15, 18, 21, 24, 24, 27);
  }

  @Test
  void aRetryASnoozeAndACrashKeepTheHead() {
    startHolding("*", HOOK);
    List<Long> ids = enqueueAll(many(3, HOOK, "a"));
    long head = ids.get(0);

    held.fail(head);
    awaitState(SCHEDULED, head);
    assertOnlyRunning();
    assertThat(state(ids.get(2))).isEqualTo(BLOCKED);
    assertBehind(head, ids.get(2));
    assertThat(get(client.monitor().order(ids.get(1))))
        .extracting(LimitInfo::key, LimitInfo::holders, LimitInfo::waiting, LimitInfo::waiters)
        .containsExactly("hook:order/a", List.of(head), 2, ids.subList(1, 3));

    get(jobs.runNow(JobFilter.ids(head)));
    held.end(head, job -> job.snooze(HOUR));
    awaitState(SCHEDULED, head);
    assertOnlyRunning();

    get(jobs.runNow(JobFilter.ids(head)));
    held.passInTurn(ids);
    awaitState(SUCCEEDED, head);
    assertThat(get(client.monitor().order(head).hasElement())).isFalse();
  }

  @Test
  void theJobOfAProcessThatDiedIsStillTheHead() {
    List<Long> ids = enqueueAll(many(2, HOOK, "a"));
    Owner doomed = new Owner(storage, List.of(HOOK));
    get(storage.upkeep().tick());
    assertThat(doomed.claimOnce(5).jobs()).hasSize(1);

    doomed.crash();

    assertThat(drain("*", HOOK)).isEqualTo(ids);
    assertThat(history(ids.get(0)))
        .containsExactly(Outcome.Kind.INTERRUPTED, Outcome.Kind.SUCCEEDED);
  }

  @Test
  void neitherPriorityNorQueueOvertakes() {
    List<Long> ids =
        enqueueAll(
            List.of(
                job(HOOK, "a").priority(9).queue("slow"),
                job(HOOK, "a").priority(-9),
                job(HOOK, "a").queue("fast")));

    assertThat(drain("default,fast", HOOK)).isEmpty();
    assertThat(drain("*", HOOK)).isEqualTo(ids);
  }

  @Test
  void theOrderIsThatOfTheCommitsAndNotOfTheIds() {
    OpenTransaction<List<EnqueueResult>> slow =
        new OpenTransaction<>(subject, client.enqueueAll(many(2, HOOK, "a")));
    OpenTransaction<EnqueueResult> quick =
        new OpenTransaction<>(subject, client.enqueue(job(HOOK, "a")));
    quick.commit();
    long alone = enqueue(job(HOOK, "a"));
    slow.commit();
    long last = enqueue(job(HOOK, "a"));

    assertThat(drain("*", HOOK))
        .containsExactly(
            quick.result().id(), alone, slow.result().get(0).id(), slow.result().get(1).id(), last);
  }

  @Test
  void anOpenTransactionHoldsNobodyUpAndDoesNotOvertakeAfterwards() {
    startHolding("*", HOOK);
    OpenTransaction<EnqueueResult> late =
        new OpenTransaction<>(subject, client.enqueue(job(HOOK, "a")));
    long first = enqueue(job(HOOK, "a"));
    held.fail(first);
    awaitState(SCHEDULED, first);

    late.commit();

    assertOnlyRunning();
    assertBehind(first, late.result().id());
  }

  @Test
  void aDelayedOrPausedJobHoldsItsPlace() {
    startHolding("*", HOOK);
    long delayed = enqueue(job(HOOK, "a").after(HOUR));
    long paused = enqueue(job(HOOK, "a").paused());
    long alsoDelayed = enqueue(job(HOOK, "a").after(HOUR));
    assertThat(get(jobs.runNow(JobFilter.ids(alsoDelayed)))).isOne();
    assertOnlyRunning();
    assertThat(state(delayed)).isEqualTo(SCHEDULED);

    get(jobs.runNow(JobFilter.ids(delayed)));
    held.succeed(delayed);
    awaitState(SUCCEEDED, delayed);
    assertOnlyRunning();
    assertBehind(paused, alsoDelayed);

    get(jobs.resume(JobFilter.ids(paused)));
    held.passInTurn(List.of(paused, alsoDelayed));
  }

  @Test
  void endingTheHeadInAnyWayLetsTheNextGo() {
    startHolding("*", HOOK.maxAttempts(1));
    List<Long> ids = enqueueAll(many(6, HOOK, "a"));

    held.fail(ids.get(0));
    held.awaitRunning(ids.get(1));
    get(jobs.delete(JobFilter.ids(ids.get(2))));
    get(jobs.cancel(JobFilter.ids(ids.get(1))));
    held.end(ids.get(3), job -> subject.inTransaction(job.completeInTransaction()));
    held.end(ids.get(4), job -> job.snooze(HOUR));
    awaitState(SCHEDULED, ids.get(4));
    get(jobs.discard(JobFilter.ids(ids.get(4))));

    held.awaitRunning(ids.get(5));
  }

  @Test
  void aCancelThatIsRolledBackChangesNothing() {
    startHolding("*", HOOK);
    List<Long> ids = enqueueAll(many(3, HOOK, "a"));
    held.awaitRunning(ids.get(0));
    OpenTransaction<Long> cancel =
        new OpenTransaction<>(subject, jobs.cancel(JobFilter.ids(ids.get(1))));
    held.succeed(ids.get(0));
    assertOnlyRunning();

    cancel.rollBack();

    held.passInTurn(ids.subList(1, 3));
  }

  @Test
  void aJobThatIsRetriedByHandGetsItsPlaceBackButInterruptsNoHead() {
    startHolding("*", HOOK.maxAttempts(1));
    List<Long> ids = enqueueAll(many(4, HOOK, "a"));
    held.fail(ids.get(0));
    held.fail(ids.get(1));
    held.awaitRunning(ids.get(2));
    awaitState(DISCARDED, ids.get(1));

    get(jobs.retry(JobFilter.ids(ids.get(1))));
    get(jobs.retry(JobFilter.ids(ids.get(0))));

    assertOnlyRunning(ids.get(2));
    held.passInTurn(List.of(ids.get(2), ids.get(0), ids.get(1), ids.get(3)));
  }

  @Test
  void aHeadThatHasNotStartedGivesWayToAnEarlierJob() {
    List<Long> ids = enqueueAll(many(2, HOOK, "a"));
    get(jobs.cancel(JobFilter.ids(ids.get(0))));
    get(storage.upkeep().tick());
    assertThat(state(ids.get(0))).isEqualTo(CANCELLED);

    get(jobs.retry(JobFilter.ids(ids.get(0))));
    get(storage.upkeep().tick());

    assertBehind(ids.get(0), ids.get(1));
    assertThat(drain("*", HOOK)).isEqualTo(ids);
  }

  @Test
  void theWorkersCopyOrdersJobsThatWereStoredWithoutAKey() {
    List<Long> ids = enqueueAll(List.of(job(BARE, "a"), job(BARE, "a"), job(HOOK, "a")));

    startHolding("*", HOOK);

    held.passInTurn(ids);
  }

  @Test
  void aWorkerWhoseCopyHasNoOrderKeepsItAllTheSame() {
    List<Long> ids = enqueueAll(many(3, HOOK, "a"));

    startHolding("*", BARE);

    held.passInTurn(ids);
  }

  @Test
  void aJobWhoseKeyCouldNotBeComputedDoesNotRunOutOfOrder() {
    long head = enqueue(job(HOOK, "a").after(HOUR));
    long id = enqueue(job(BARE, "a"));
    AtomicBoolean broken = new AtomicBoolean(true);
    startHolding(
        "*",
        BARE.orderedBy(
            task -> {
              if (broken.getAndSet(false)) {
                throw new IllegalStateException("boom");
              }
              return task.key();
            }));

    awaitState(SCHEDULED, id);
    get(jobs.runNow(JobFilter.ids(id)));

    eventually(() -> assertThat(all(jobs.why(id))).anyMatch(r -> r.jobIds().contains(head)));
    assertThat(held.starts()).isEmpty();
  }

  @Test
  void aNullKeyExemptsTheJob() {
    JobType<Task> type = BARE.orderedBy(task -> null);
    startHolding("*", type);

    held.awaitRunning(enqueueAll(many(2, type, "a")).toArray(Long[]::new));
  }

  @Test
  void jobsBehindTheHeadSpendNoThrottleAndHoldNoSlot() {
    JobType<Task> type = HOOK.limit(Limit.starts(3, HOUR)).limit(Limit.running(1));
    startHolding("*", type);
    List<Long> a = enqueueAll(many(5, type, "a"));
    held.fail(a.get(0));
    List<Long> b = enqueueAll(many(3, type, "b"));

    held.passInTurn(b.subList(0, 2));

    eventually(
        () ->
            assertThat(all(jobs.why(b.get(2)).map(WaitReason::kind)))
                .containsExactly(WaitReason.Kind.LIMIT));
    assertThat(held.starts()).containsExactly(a.get(0), b.get(0), b.get(1));
  }

  @Test
  void tenantsTakeTurnsWithTheHeadsOfTheirKeys() {
    JobType<Task> type = HOOK.fairBy(task -> task.key().substring(0, 1));
    enqueueAll(IntStream.range(0, 20).mapToObj(n -> job(type, "a" + n)).toList());
    List<Long> small = enqueueAll(many(3, type, "b"));

    assertThat(drain("*:1", type).subList(0, 8)).containsSubsequence(small);
  }

  @Test
  void aStepWaitsForItsParentsAndForItsTurn() {
    startHolding("*", HOOK);
    long first = enqueue(job(HOOK, "a"));
    get(
        client.enqueueBatch(
            JobBatch.empty()
                .step("parent", job(HOOK, "b"))
                .step("child", job(HOOK, "a"), "parent")
                .onSuccess(job(HOOK, "a"))));
    List<Long> steps = ids(JobFilter.all());
    long last = enqueue(job(HOOK, "a"));

    held.succeed(steps.get(1));
    awaitState(SUCCEEDED, steps.get(1));
    assertOnlyRunning(first);
    held.passInTurn(List.of(first, steps.get(0)));
    awaitState(SUCCEEDED, steps.get(0));
    assertBehind(last, ids(JobFilter.all()).get(0));
  }

  @Test
  void aTwinKeepsItsPlaceUnlessItsKeyChanges() {
    JobType<Task> latest = HOOK.limit(Limit.waiting(1).per(Task::number).replacing());
    Job<Task> moved = latest.with(new Task("b", 2));
    List<Long> ids = enqueueAll(many(4, latest, "a"));
    long other = enqueue(latest.with(new Task("b", 9)).after(HOUR));
    get(storage.upkeep().tick());

    assertThat(offer(latest.with(new Task("a", 1))).replaced()).isTrue();
    assertThat(offer(moved).replaced()).isTrue();
    assertThat(offer(latest.with(new Task("b", 0))).replaced()).isTrue();

    assertThat(drain("*", latest)).containsExactly(ids.get(1), ids.get(3));
    get(jobs.runNow(JobFilter.ids(other)));
    assertThat(drain("*", latest)).containsExactly(other, ids.get(2), ids.get(0));
  }
}
