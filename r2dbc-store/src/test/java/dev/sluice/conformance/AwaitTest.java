package dev.sluice.conformance;

import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class AwaitTest extends OnEveryStore {
  @Test
  void aWaiterGetsTheResultFromAnotherProcess() {
    startHolding("*", PLAIN);
    long id = enqueue(plain());
    CompletableFuture<JobInfo> waiter = client.await(id).toFuture();
    held.awaitRunning(id);
    assertThat(waiter).isNotDone();

    held.end(id, job -> Mono.fromRunnable(() -> job.result(new Task("done", 1))));

    assertThat(get(Mono.fromFuture(waiter)).result(Task.class)).contains(new Task("done", 1));
    assertThat(get(client.await(id)).state()).isEqualTo(SUCCEEDED);
  }

  @Test
  void thousandsOfWaitersEachGetTheirOwnJob() {
    List<Long> ids = enqueueAll(many(3000, PLAIN, "a"));
    CompletableFuture<List<JobInfo>> waiters =
        Flux.fromIterable(ids).flatMapSequential(client::await, 3000).collectList().toFuture();

    start("*", b -> b.handle(PLAIN, job -> Mono.fromRunnable(() -> job.result(job.id()))));

    assertThat(get(Mono.fromFuture(waiters)))
        .extracting(job -> job.result(Long.class).orElseThrow())
        .isEqualTo(ids);
  }

  @Test
  void aWaiterHearsOfADiscardACancelAndADelete() {
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    List<Mono<JobInfo>> waiters =
        ids.stream().map(id -> Mono.fromFuture(client.await(id).toFuture())).toList();

    get(jobs.discard(JobFilter.ids(ids.get(0))));
    get(jobs.cancel(JobFilter.ids(ids.get(1))));
    get(jobs.delete(JobFilter.ids(ids.get(2))));

    assertThat(get(waiters.get(0)).state()).isEqualTo(DISCARDED);
    assertThat(get(waiters.get(1)).state()).isEqualTo(CANCELLED);
    assertThatThrownBy(() -> get(waiters.get(2))).isInstanceOf(NoSuchElementException.class);
  }

  @Test
  void awaitFailsForAnUnknownJobAndInsideATransaction() {
    long id = enqueue(plain());

    assertThatThrownBy(() -> get(client.await(id + 1))).isInstanceOf(NoSuchElementException.class);
    assertThatThrownBy(() -> get(subject.inTransaction(client.await(id))))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("transaction");
  }
}
