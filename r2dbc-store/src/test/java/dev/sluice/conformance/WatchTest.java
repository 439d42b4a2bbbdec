package dev.sluice.conformance;

import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.BatchInfo;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.StepVerifier;

class WatchTest extends OnEveryStore {
  private static String describe(JobInfo job) {
    return job.state().text() + job.progress().map(at -> " " + at.done()).orElse("");
  }

  @Test
  void aWatcherSeesEachChangeFromAnotherProcessAndThenTheEnd() {
    long id = enqueue(plain());
    List<String> seen = new CopyOnWriteArrayList<>();
    CompletableFuture<Void> end =
        jobs.watch(id).map(WatchTest::describe).doOnNext(seen::add).then().toFuture();
    eventually(() -> assertThat(seen).containsExactly("ready"));

    startHolding("*", PLAIN);
    eventually(() -> assertThat(seen).endsWith("running"));
    Sinks.Empty<Void> finish = Sinks.empty();
    held.end(id, job -> job.progress(1, 2).then(finish.asMono()));
    eventually(() -> assertThat(seen).endsWith("running 1"));
    finish.tryEmitEmpty().orThrow();

    get(Mono.fromFuture(end));
    assertThat(seen).containsExactly("ready", "running", "running 1", "succeeded 1");
    assertThat(all(jobs.watch(id).map(WatchTest::describe))).containsExactly("succeeded 1");
  }

  @Test
  void aSlowWatcherGetsTheLatest() {
    long id = enqueue(plain());

    StepVerifier.create(jobs.watch(id).map(JobInfo::state), 1)
        .expectNext(READY)
        .then(() -> get(jobs.pause(JobFilter.ids(id))))
        .then(() -> get(jobs.watch(id).next()))
        .then(() -> get(jobs.cancel(JobFilter.ids(id))))
        .thenRequest(2)
        .thenConsumeWhile(PAUSED::equals)
        .expectNext(CANCELLED)
        .expectComplete()
        .verify(Waits.PATIENCE);
  }

  @Test
  void aWatchFailsForAJobThatIsUnknownOrDeleted() {
    long id = enqueue(plain());

    assertThatThrownBy(() -> all(jobs.watch(id + 1))).isInstanceOf(NoSuchElementException.class);
    assertThatThrownBy(() -> all(jobs.watch(id).delayUntil(job -> jobs.delete(JobFilter.ids(id)))))
        .isInstanceOf(NoSuchElementException.class);
  }

  @Test
  void aBatchsWatcherSeesItsCounts() {
    long batch = get(client.enqueueBatch(JobBatch.of(many(2, PLAIN, "a")))).id();
    List<Long> members = ids(JobFilter.all());

    List<Long> pending =
        all(
            client
                .batches()
                .watch(batch)
                .map(BatchInfo::pending)
                .delayUntil(
                    left ->
                        left == 0
                            ? Mono.empty()
                            : jobs.cancel(JobFilter.ids(members.get(left.intValue() - 1)))));

    assertThat(pending).containsExactly(2L, 1L, 0L);
  }
}
