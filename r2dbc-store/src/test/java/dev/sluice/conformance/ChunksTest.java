package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Chunk;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class ChunksTest extends OnEveryStore {
  private final List<Integer> sizes = new CopyOnWriteArrayList<>();

  @Test
  void aBacklogGoesThroughASmallPoolInWholeChunksWithEachJobsOwnOutcome() {
    List<Long> ids = enqueueAll(many(105, PLAIN, "a"));

    List<Outcome> outcomes =
        drain("*:20", builder -> builder.handleChunksBlocking(PLAIN, 50, HOUR, this::failSeventh));

    assertThat(sizes).containsExactly(20, 20, 20, 20, 20, 5);
    assertThat(outcomes).map(Outcome::jobId).containsExactlyInAnyOrderElementsOf(ids);
    assertThat(history(ids.get(7))).containsExactly(Outcome.Kind.FAILED);
    awaitCount(JobState.SUCCEEDED, 104);
  }

  private void failSeventh(Chunk<Task> chunk) {
    sizes.add(chunk.jobs().size());
    chunk.jobs().stream()
        .filter(job -> job.args().number() == 7)
        .forEach(job -> chunk.fail(job, new IllegalStateException("rejected")));
  }

  @Test
  void aRunningLimitCountsJobs() {
    JobType<Task> limited = type("limited", Limit.running(3));
    enqueueAll(many(9, limited, "a"));

    start(
        "*",
        builder ->
            builder.handleChunksBlocking(
                limited, 50, Duration.ofMillis(20), c -> sizes.add(c.jobs().size())));

    awaitCount(JobState.SUCCEEDED, 9);
    assertThat(sizes).allMatch(size -> size <= 3);
  }

  @Test
  void jobsThatOneTransactionCompletedStaySucceededWhenTheChunkThenFails() {
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));

    drain(
        "*",
        builder ->
            builder.handleChunks(
                PLAIN,
                3,
                HOUR,
                chunk ->
                    subject
                        .inTransaction(
                            Flux.fromIterable(chunk.jobs())
                                .take(2)
                                .concatMap(RunningJob::completeInTransaction)
                                .then())
                        .then(Mono.error(new IllegalStateException("late")))));

    assertThat(
            get(Flux.fromIterable(ids).concatMap(jobs::find).map(job -> job.state()).collectList()))
        .containsExactly(JobState.SUCCEEDED, JobState.SUCCEEDED, JobState.SCHEDULED);
  }
}
