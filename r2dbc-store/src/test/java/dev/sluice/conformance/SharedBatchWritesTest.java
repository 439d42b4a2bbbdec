package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.BatchInfo;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Batches that are stored or settled by one write stay apart. */
class SharedBatchWritesTest extends OnEveryStore {
  private static final int BATCHES = 12;

  /** They differ in length, and their steps have the same names. */
  private static JobBatch chain(int number) {
    String key = "batch " + number;
    JobBatch chain =
        JobBatch.of(List.of(job(PLAIN, key)))
            .description(key)
            .properties(Task.of(key))
            .onSuccess(job(OTHER, key))
            .step("0", job(PLAIN, key));
    for (int step = 1; step <= number % 4; step++) {
      chain = chain.step("" + step, job(PLAIN, key), "" + (step - 1));
    }
    return chain;
  }

  private static List<BatchInfo> atOnce(IntFunction<Mono<BatchInfo>> store) {
    return all(Flux.mergeSequential(IntStream.range(0, BATCHES).mapToObj(store).toList()));
  }

  @Test
  void eachCallerHearsOfItsOwnBatchAsItIsStored() {
    List<BatchInfo> stored =
        atOnce(
            n -> {
              JobBatch batch = n % 3 == 0 ? chain(n).paused() : chain(n);
              return n % 2 == 0 ? client.enqueueBatch(batch) : client.batches().open(batch);
            });

    for (int n = 0; n < BATCHES; n++) {
      BatchInfo batch = stored.get(n);
      assertThat(batch)
          .usingRecursiveComparison()
          .ignoringFields("reader")
          .isEqualTo(get(client.batches().find(batch.id())));
      assertThat(batch.description()).isEqualTo("batch " + n);
      assertThat(batch.paused()).isEqualTo(n % 3 == 0);
      assertThat(batch.sealedAt().isPresent()).isEqualTo(n % 2 == 0);
      assertThat(keysOf(JobFilter.all().batch(batch.id())))
          .hasSize(2 + n % 4)
          .containsOnly("batch " + n);
    }
  }

  @Test
  void aFailedStepStopsOnlyItsOwnChainAndEachOtherBatchFiresItsOwnCallback() {
    List<BatchInfo> stored = atOnce(n -> client.enqueueBatch(chain(n)));

    drain(
        "*",
        builder ->
            builder.handle(
                PLAIN.maxAttempts(1),
                job ->
                    job.args().key().equals("batch 7")
                        ? Mono.error(new IllegalStateException("boom"))
                        : Mono.empty()));

    assertThat(keysOf(JobFilter.all().state(JobState.CANCELLED)))
        .hasSize(3)
        .containsOnly("batch 7");
    assertThat(all(jobs.list(JobFilter.all().type(OTHER.name()))))
        .map(callback -> callback.batchId().orElseThrow() + " " + keyOf(callback))
        .containsExactlyInAnyOrderElementsOf(
            IntStream.range(0, BATCHES)
                .filter(n -> n != 7)
                .mapToObj(n -> stored.get(n).id() + " batch " + n)
                .toList());
  }

  @Test
  void aStepThatIsLockedWhileItsOnlyParentSucceedsRunsOnceItIsLetGo() {
    startHolding("*", PLAIN);
    get(
        client.enqueueBatch(
            JobBatch.empty().step("a", plain().label("a")).step("b", plain().label("b"), "a")));
    long parent = ids(JobFilter.all().label("a")).get(0);
    long child = ids(JobFilter.all().label("b")).get(0);
    held.awaitRunning(parent);
    OpenTransaction<Long> rival = new OpenTransaction<>(subject, jobs.cancel(JobFilter.ids(child)));

    held.succeed(parent);
    awaitState(JobState.SUCCEEDED, parent);
    rival.rollBack();

    held.awaitRunning(child);
    held.succeed(child);
    awaitState(JobState.SUCCEEDED, child);
  }

  private List<String> keysOf(JobFilter filter) {
    return all(jobs.list(filter).map(SharedBatchWritesTest::keyOf));
  }

  private static String keyOf(JobInfo job) {
    return job.args(Task.class).key();
  }
}
