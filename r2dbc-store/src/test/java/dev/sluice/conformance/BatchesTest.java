package dev.sluice.conformance;

import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Verdict;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

class BatchesTest extends OnEveryStore {
  private static final JobType<Task> CALLBACK = JobType.of("callback", Task.class);

  private Batches batches;

  @BeforeEach
  void findBatches() {
    batches = client.batches();
  }

  private static JobBatch watched(List<? extends Job<?>> members) {
    return JobBatch.of(members)
        .onFinish(job(CALLBACK, "finish"))
        .onSuccess(job(CALLBACK, "success"))
        .onDiscard(job(CALLBACK, "discard"));
  }

  private long store(JobBatch batch) {
    return get(client.enqueueBatch(batch)).id();
  }

  private List<Long> members(long batch) {
    return ids(JobFilter.all().batch(batch)).stream().sorted().toList();
  }

  private void awaitCallbacks(String... expected) {
    Flux<String> fired =
        jobs.list(JobFilter.all().type("callback")).map(job -> job.args(Task.class).key());
    eventually(() -> assertThat(all(fired)).containsExactlyInAnyOrder(expected));
  }

  private static List<Long> counts(BatchInfo batch) {
    return List.of(batch.total(), batch.succeeded(), batch.discarded(), batch.cancelled());
  }

  @Test
  void callbacksWaitForTheLastJobAndItsRetries() {
    startHolding("*", PLAIN);
    long id = store(watched(many(2, PLAIN, "a")));
    Mono<BatchInfo> waiter = Mono.fromFuture(batches.await(id).toFuture());
    List<Long> members = members(id);
    held.succeed(members.get(0));
    held.fail(members.get(1));
    awaitState(SUCCEEDED, members.get(0));
    awaitState(SCHEDULED, members.get(1));
    awaitCallbacks();
    assertThat(get(batches.find(id)).pending()).isEqualTo(1);

    get(jobs.retry(JobFilter.ids(members.get(1))));
    held.succeed(members.get(1));

    assertThat(counts(get(waiter))).containsExactly(2L, 2L, 0L, 0L);
    awaitCallbacks("finish", "success");
    assertThat(members(id)).isEqualTo(members);
  }

  @Test
  void aCallbackHasItsOwnQueueAndReadsItsBatchAndEvent() {
    startHolding("reports", CALLBACK);
    long id =
        store(
            JobBatch.empty()
                .description("Import")
                .properties(new Task("file", 7))
                .onSuccess(job(CALLBACK, "a").queue("reports").priority(4)));
    long callback = ids(JobFilter.all()).get(0);

    held.end(
        callback,
        job ->
            job.batch()
                .map(batch -> batch.description() + " " + batch.properties(Task.class).number())
                .doOnNext(text -> job.result(text + " " + job.batchEvent().orElseThrow()))
                .then());

    JobInfo done = get(client.await(callback));
    assertThat(done.result(String.class)).contains("Import 7 SUCCESS");
    assertThat(done.priority()).isEqualTo(4);
    assertThat(done.batchId()).hasValue(id);
    assertThat(get(batches.await(id)).total()).isZero();
  }

  @Test
  void onDiscardFiresOnceAtTheFirstDiscard() {
    startHolding("*", PLAIN.maxAttempts(1));
    long id = store(watched(many(3, PLAIN, "a")));
    List<Long> members = members(id);

    held.fail(members.get(0));
    awaitCallbacks("discard");
    held.fail(members.get(1));
    held.succeed(members.get(2));

    assertThat(counts(get(batches.await(id)))).containsExactly(3L, 1L, 2L, 0L);
    awaitCallbacks("discard", "finish");
  }

  @Test
  void aBatchFinishesWhenItsJobsAreDiscardedCancelledDeletedFusedOrRefused() {
    JobType<Task> unique = type("unique", Limit.unfinished(1));
    enqueue(job(unique, "a"));
    long id = store(watched(List.of(plain(), plain(), plain(), plain(), job(unique, "a"))));
    List<Long> members = members(id);

    get(jobs.discard(JobFilter.ids(members.get(0))));
    get(jobs.cancel(JobFilter.ids(members.get(1))));
    get(jobs.delete(JobFilter.ids(members.get(2))));
    get(client.pauses().setFuse("plain", "broken"));
    drain("*", PLAIN);

    assertThat(counts(get(batches.await(id)))).containsExactly(4L, 0L, 2L, 2L);
    awaitCallbacks("discard", "finish");
  }

  @Test
  void lastJobsThatFinishTogetherInSeveralProcessesFireEachCallbackOnce() {
    List<Owner> owners = Stream.generate(() -> new Owner(storage)).limit(4).toList();
    for (int round = 1; round <= 15; round++) {
      long id = store(JobBatch.of(many(4, PLAIN, "a")).onFinish(job(CALLBACK, "a").after(HOUR)));
      List<Mono<List<Verdict>>> writes = new ArrayList<>();
      for (Owner owner : owners) {
        Ending success = Owner.ending(owner.claimOne(), Outcome.Kind.SUCCEEDED);
        writes.add(storage.claims().finish(owner.id, List.of(success)));
      }

      get(Mono.when(writes));

      get(storage.upkeep().tick());
      assertThat(get(batches.find(id)).finishedAt()).isPresent();
      assertThat(ids(JobFilter.all().type("callback"))).hasSize(round);
    }
  }

  @Test
  void aBatchThatIsBuiltInStepsRunsAtOnceAndFiresWhenSealed() {
    start("*", builder -> builder.handle(PLAIN, job -> Mono.empty()));
    start("*", builder -> builder.handle(PLAIN, job -> Mono.empty()));
    long id = get(batches.open(watched(List.of(plain())))).id();

    get(batches.add(id, List.of(plain())));
    get(batches.capture(id, client.enqueue(plain())));
    assertThat(get(batches.addAll(id, Flux.fromIterable(many(2500, PLAIN, "a"))))).isEqualTo(2500);

    awaitCount(SUCCEEDED, 2503);
    awaitCallbacks();
    assertThat(get(batches.find(id)).finishedAt()).isEmpty();
    get(batches.seal(id));
    get(batches.seal(id));
    awaitCallbacks("finish", "success");
    assertThat(counts(get(batches.await(id)))).containsExactly(2503L, 2503L, 0L, 0L);
  }

  @Test
  void aJobThatAddsToItsBatchKeepsItOpen() {
    long id = store(watched(List.of(plain())));

    drain("*", builder -> builder.handle(PLAIN, job -> job.addToBatch(job(OTHER, "a"))));
    awaitCallbacks();
    drain("*", OTHER);

    awaitCallbacks("finish", "success");
    assertThat(counts(get(batches.await(id)))).containsExactly(2L, 2L, 0L, 0L);
  }

  @Test
  void aStageArmsTheCallbacksAgainAndPlainAddingDoesNot() {
    long id = store(watched(List.of()).properties(Map.of("key", "a")));
    get(batches.add(id, List.of(plain())));
    assertThat(get(batches.find(id)).finishedAt()).isEmpty();
    drain("*", PLAIN);
    get(batches.await(id));
    awaitCallbacks("finish", "success");

    JobBatch stage =
        JobBatch.of(List.of(plain()))
            .onSuccess(job(CALLBACK, "second"))
            .properties(Map.of("number", 2));
    assertThat(get(batches.addStage(id, stage)).properties(Task.class)).isEqualTo(new Task("a", 2));
    awaitCallbacks("finish", "success");
    drain("*", PLAIN);

    awaitCallbacks("finish", "success", "finish", "second");
  }

  @Test
  void aPausedBatchHoldsItsJobsLaterOnesAndItsCallbacks() {
    start("*", b -> b.handle(PLAIN, held::hold).handle(CALLBACK, job -> Mono.empty()));
    long id = get(batches.open(watched(List.of(plain())).paused())).id();
    get(batches.add(id, List.of(plain())));
    held.passInTurn(List.of(enqueue(plain())));
    awaitCount(PAUSED, 2);

    get(batches.resume(id));
    held.awaitRunning(members(id).toArray(Long[]::new));
    get(batches.pause(id));
    assertThat(get(batches.seal(id)).paused()).isTrue();
    members(id).forEach(held::succeed);
    awaitCallbacks("finish", "success");
    awaitCount(PAUSED, 2);

    get(batches.resume(id));
    awaitCount(SUCCEEDED, 5);
  }

  @Test
  void cancellingABatchEndsItsWaitingAndRunningJobs() {
    startHolding("*:1", PLAIN);
    long id = store(watched(many(3, PLAIN, "a")));
    held.awaitRunning(members(id).get(0));

    assertThat(get(batches.cancel(id))).isEqualTo(3);

    assertThat(counts(get(batches.await(id)))).containsExactly(3L, 0L, 0L, 3L);
    awaitCallbacks("finish");
  }

  @Test
  void retryingABatchRunsItsDiscardedJobsAndFiresItsCallbacksAgain() {
    long id = store(watched(many(2, PLAIN, "a")));
    failDue(PLAIN.maxAttempts(1));
    awaitCallbacks("discard", "finish");

    assertThat(get(batches.retry(id))).isEqualTo(2);
    assertThat(get(batches.find(id)).pending()).isEqualTo(2);
    awaitCallbacks("discard", "finish");
    failDue(PLAIN.maxAttempts(1));
    awaitCallbacks("discard", "finish", "discard", "finish");

    get(batches.retry(id));
    drain("*", PLAIN);
    awaitCallbacks("discard", "finish", "discard", "finish", "finish", "success");
    assertThat(counts(get(batches.await(id)))).containsExactly(2L, 2L, 0L, 0L);
  }

  @Test
  void concurrentChangesToABatchAreAllKept() {
    long id = store(JobBatch.empty().properties(Map.of("count", 0)));
    Mono<BatchInfo> increment =
        batches.updateProperties(
            id, ObjectNode.class, json -> json.put("count", json.get("count").asInt() + 1));

    all(
        Flux.range(0, 8)
            .flatMap(
                n ->
                    Mono.when(
                        increment,
                        batches.mergeProperties(id, Map.of("key" + n, n)),
                        batches.describe(id, "Renamed"))));

    BatchInfo batch = get(batches.find(id));
    assertThat(batch.description()).isEqualTo("Renamed");
    assertThat(batch.properties(ObjectNode.class).size()).isEqualTo(9);
    assertThat(batch.properties(ObjectNode.class).get("count").asInt()).isEqualTo(8);
  }

  @Test
  void batchesAreListedNewestFirstAndAnUnknownOneIsAnError() {
    long first = store(JobBatch.empty());
    long second = store(JobBatch.empty());
    long unknown = second + 1;

    assertThat(all(batches.list(Long.MAX_VALUE).map(BatchInfo::id))).containsExactly(second, first);
    assertThat(all(batches.list(second).map(BatchInfo::id))).containsExactly(first);
    assertThat(get(batches.find(unknown))).isNull();
    for (Mono<?> change :
        List.of(
            batches.add(unknown, List.of(plain())),
            batches.seal(unknown),
            batches.describe(unknown, "x"),
            batches.addStage(unknown, JobBatch.empty()),
            batches.pause(unknown),
            batches.cancel(unknown),
            batches.retry(unknown),
            batches.await(unknown))) {
      assertThatThrownBy(() -> get(change)).isInstanceOf(NoSuchElementException.class);
    }
  }

  @Test
  void aBatchCommitsOrRollsBackWithItsCallersTransaction() {
    start("*", builder -> builder.handle(PLAIN, job -> Mono.empty()));
    Mono<BatchInfo> enqueue = client.enqueueBatch(watched(many(2, PLAIN, "a")));
    new OpenTransaction<>(subject, enqueue).rollBack();
    assertThat(all(batches.list(Long.MAX_VALUE))).isEmpty();
    assertThat(ids(JobFilter.all())).isEmpty();

    OpenTransaction<BatchInfo> open = new OpenTransaction<>(subject, enqueue);
    assertThat(get(batches.find(open.result().id()))).isNull();
    open.commit();

    awaitCallbacks("finish", "success");
  }

  @Test
  void jobsThatEndInTheirOwnTransactionsSettleTheirBatch() {
    start(
        "*",
        builder ->
            builder.handle(PLAIN, job -> subject.inTransaction(job.completeInTransaction())));
    long id = store(watched(List.of(plain(), plain(), job(OTHER, "a"))));
    awaitCount(SUCCEEDED, 2);

    get(subject.inTransaction(jobs.cancel(JobFilter.all().type("other"))));

    assertThat(counts(get(batches.await(id)))).containsExactly(3L, 2L, 0L, 1L);
    awaitCallbacks("finish");
  }
}
