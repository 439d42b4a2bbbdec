package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class CallbacksFireOnceTest extends OnEveryStore {
  private static final JobFilter CALLBACKS = JobFilter.all().type(OTHER.name());

  private static JobBatch batchOf(Job<?>... members) {
    return JobBatch.of(List.of(members)).onFinish(job(OTHER, "finished"));
  }

  @Test
  void awaitEmitsAfterTheCallbacksOfABatchFromATransactionThoughNoWorkerRuns() {
    long id = get(subject.inTransaction(client.enqueueBatch(batchOf()))).id();

    assertThat(get(client.batches().await(id).then(jobs.count(CALLBACKS)))).isEqualTo(1);
  }

  @Test
  void awaitEmitsAfterTheCallbacksOfAWorkflowThatATransactionCancelled() {
    JobBatch workflow = batchOf().step("a", plain().label("first")).step("b", plain(), "a");
    long id = get(client.enqueueBatch(workflow)).id();
    get(subject.inTransaction(jobs.cancel(JobFilter.all().label("first"))));

    assertThat(get(client.batches().await(id).then(jobs.count(CALLBACKS)))).isEqualTo(1);
  }

  @Test
  void awaitWaitsForCallbacksThatAnOpenTransactionHoldsUp() {
    long id = get(client.enqueueBatch(batchOf(plain()))).id();
    OpenTransaction<BatchInfo> open =
        new OpenTransaction<>(subject, client.batches().describe(id, "renamed"));
    get(jobs.cancel(JobFilter.all()));
    Batches batches = engine(builder -> builder.pollInterval(Duration.ofMillis(50))).batches();
    CompletableFuture<Long> callbacks = batches.await(id).then(jobs.count(CALLBACKS)).toFuture();
    // Waiters are answered in turn, so the first has had an answer once this one has.
    get(batches.await(get(client.enqueueBatch(JobBatch.empty())).id()));

    assertThat(callbacks).isNotDone();
    open.commit();
    assertThat(get(Mono.fromFuture(callbacks))).isEqualTo(1);
  }

  @Test
  void aRetryThatFindsItsJobsTakenByAnotherArmsNothing() {
    long id = get(client.enqueueBatch(batchOf(plain()))).id();
    get(jobs.discard(JobFilter.all()));
    OpenTransaction<Long> rival =
        new OpenTransaction<>(subject, jobs.delete(JobFilter.all().batch(id)));

    assertThat(get(client.batches().retry(id))).isZero();
    rival.commit();
    get(storage.upkeep().tick());
    assertThat(get(jobs.count(CALLBACKS))).isEqualTo(1);
  }

  @Test
  void callbacksThatFallDueTogetherRunTheDiscardOneFirst() {
    get(client.enqueueBatch(batchOf(plain()).onDiscard(job(OTHER, "discarded"))));
    get(jobs.discard(JobFilter.all()));

    assertThat(drain("*:1", OTHER))
        .map(id -> find(id).args(Task.class).key())
        .containsExactly("discarded", "finished");
  }
}
