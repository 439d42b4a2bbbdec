package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.drain;
import static dev.sluice.internal.engine.TappedStore.jobsOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.VetoException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.test.StepVerifier;

class BatchesTest {
  record AttemptTotals(int count) {}

  private static final JobType<String> SAY = JobType.of("say", String.class).maxAttempts(1);

  @AutoClose private final TappedStore store = new TappedStore();
  private final List<String> said = new CopyOnWriteArrayList<>();
  private final Set<String> failing = ConcurrentHashMap.newKeySet();
  private final Sluice sluice =
      store.engine(
          builder ->
              builder
                  .pollInterval(Duration.ofHours(1))
                  .handleBlocking(
                      SAY,
                      job -> {
                        if (failing.contains(job.args())) {
                          throw new IllegalStateException();
                        }
                        said.add(job.args());
                      }));
  private final Batches batches = sluice.batches();

  private static Job<String> say(String word) {
    return SAY.with(word);
  }

  private long open() {
    return batches.open(JobBatch.empty().onFinish(say("done"))).block().id();
  }

  private void assertRefused(JobBatch batch, String problem) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> sluice.enqueueBatch(batch).block())
        .withMessageContaining(problem);
    assertThat(batches.list(Long.MAX_VALUE).count().block()).isZero();
  }

  @Test
  void anEmptyBatchFiresWithNoWorkerAbout() {
    assertThat(sluice.enqueueBatch(JobBatch.empty().onSuccess(say("done"))).block().finishedAt())
        .isPresent();
    assertThat(jobsOf(sluice)).hasSize(1);
  }

  @Test
  void stepsMayBeDeclaredInAnyOrder() {
    sluice
        .enqueueBatch(
            JobBatch.empty()
                .step("c", say("c"), "a", "b")
                .step("b", say("b"), "a")
                .step("a", say("a")))
        .block();
    drain(sluice);
    assertThat(said).containsExactly("a", "b", "c");
  }

  @Test
  void aBadBatchIsRefusedBeforeAnythingIsStored() {
    JobBatch one = JobBatch.empty().step("start", say(""), "a");
    assertRefused(one.step("a", say(""), "b").step("b", say(""), "a"), ": a -> b -> a;");
    assertRefused(one.step("a", say(""), "a"), ": a -> a;");
    assertRefused(one, "\"a\", which is not in the batch");
    assertRefused(one.step("start", say("")), "Two steps");
    assertRefused(JobBatch.empty().description("\0"), "description");
    assertRefused(JobBatch.empty().properties(List.of()), "JSON object");
    assertRefused(JobBatch.empty().onFinish(say("\0")), "U+0000");
  }

  @Test
  void aVetoPassesToTheStepsThatNeedTheVetoedOne() {
    Interceptor veto =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return Mono.error(new VetoException("no"));
          }
        };
    Job<String> vetoed = SAY.intercept(veto).with("a");
    sluice
        .enqueueBatch(
            JobBatch.empty()
                .step("a", vetoed)
                .step("b", say("b"), "a")
                .step("c", say("c"), "b")
                .stepRegardless("d", say("d"), "c")
                .onSuccess(vetoed))
        .block();
    drain(sluice);
    assertThat(said).containsExactly("d");
  }

  @Test
  void aStreamIsAddedInBoundedChunksAndCallbacksWaitForTheSeal() throws Exception {
    long id = open();
    AtomicLong mostAhead = new AtomicLong();
    Flux<Job<String>> jobs =
        Flux.range(0, 12_000)
            .concatMap(
                i ->
                    i % 1_000 != 0
                        ? Mono.just(i)
                        : batches
                            .find(id)
                            .doOnNext(
                                batch -> mostAhead.accumulateAndGet(i - batch.total(), Math::max)))
            .map(any -> say("a"));
    assertThat(batches.addAll(id, jobs).block()).isEqualTo(12_000);
    assertThat(mostAhead).hasValueLessThan(6_000);

    var finished = batches.await(id).toFuture();
    assertThat(batches.cancel(id).block()).isEqualTo(12_000);
    assertThat(drain(sluice)).isEmpty();
    batches.seal(id).block();
    assertThat(finished.get().cancelled()).isEqualTo(12_000);
    drain(sluice);
    assertThat(said).containsExactly("done");
  }

  @Test
  void aSlowStreamsJobsDoNotWaitForAFullChunk() {
    long id = open();
    Disposable adding =
        batches.addAll(id, Flux.just(say("a")).concatWith(Mono.never())).subscribe();
    await().until(() -> batches.find(id).block().total() == 1);
    adding.dispose();
  }

  @Test
  void capturedEnqueuesGoIntoTheBatch() {
    long id = open();
    batches
        .capture(id, sluice.enqueue(say("a")).then(sluice.capture(sluice.enqueue(say("b")))))
        .block();
    assertThat(batches.find(id).block().total()).isEqualTo(2);
  }

  @Test
  void aStageArmsTheCallbacksAgainAndPlainAddingDoesNot() {
    long id =
        sluice
            .enqueueBatch(
                JobBatch.empty()
                    .step("a", say("a"))
                    .onFinish(say("first"))
                    .properties(Map.of("kept", 1)))
            .block()
            .id();
    drain(sluice);
    batches.add(id, List.of(say("b"))).block();
    drain(sluice);
    BatchInfo staged =
        batches
            .addStage(
                id,
                JobBatch.empty()
                    .step("c", say("c"), "a")
                    .onFinish(say("second"))
                    .description("two")
                    .properties(Map.of("added", 2)))
            .block();
    drain(sluice);
    assertThat(said).containsExactly("a", "first", "b", "c", "second");
    assertThat(staged.description()).isEqualTo("two");
    assertThat(staged.propertiesJson()).contains("kept", "added");
  }

  @Test
  void aRetryArmsTheCallbacksOnlyIfThereWasAJobToRetry() {
    failing.add("a");
    long id =
        sluice.enqueueBatch(JobBatch.of(List.of(say("a"))).onFinish(say("done"))).block().id();
    drain(sluice);
    failing.clear();
    assertThat(batches.retry(id).block()).isOne();
    drain(sluice);
    assertThat(batches.retry(id).block()).isZero();
    drain(sluice);
    assertThat(said).containsExactly("done", "a", "done");
  }

  @Test
  void concurrentUpdatesOfThePropertiesAreAllKept() {
    long id = batches.open(JobBatch.empty().properties(new AttemptTotals(0))).block().id();
    Flux.range(0, 50)
        .flatMap(
            i ->
                batches
                    .updateProperties(
                        id, AttemptTotals.class, tally -> new AttemptTotals(tally.count() + 1))
                    .subscribeOn(Schedulers.parallel()))
        .blockLast();
    assertThat(batches.find(id).block().properties(AttemptTotals.class))
        .isEqualTo(new AttemptTotals(50));
  }

  @Test
  void everyChangeToAnUnknownBatchFails() {
    assertThat(
            List.<Mono<?>>of(
                batches.add(404, List.of()),
                batches.add(404, List.of(say("a"))),
                batches.addAll(404, Flux.empty()),
                batches.capture(404, Mono.empty()),
                batches.seal(404),
                batches.addStage(404, JobBatch.empty()),
                batches.describe(404, ""),
                batches.mergeProperties(404, Map.of()),
                batches.updateProperties(404, AttemptTotals.class, same -> same),
                batches.pause(404),
                batches.resume(404),
                batches.cancel(404),
                batches.retry(404),
                batches.await(404)))
        .allSatisfy(
            change -> StepVerifier.create(change).verifyError(NoSuchElementException.class));
  }

  @Test
  void listsGoOnPastAPageNewestFirst() {
    Flux.range(0, 450)
        .concatMap(i -> sluice.enqueueBatch(JobBatch.of(List.of(say("a")))))
        .blockLast();
    assertThat(batches.list(Long.MAX_VALUE).map(BatchInfo::id).collectList().block())
        .hasSize(450)
        .doesNotHaveDuplicates()
        .isSortedAccordingTo(Comparator.reverseOrder());
    assertThat(sluice.jobs().list(JobFilter.all()).map(JobInfo::id).collectList().block())
        .hasSize(450)
        .doesNotHaveDuplicates()
        .isSortedAccordingTo(Comparator.reverseOrder());
  }
}
