package dev.sluice.internal.worker;

import static dev.sluice.Outcome.Kind.CANCELLED;
import static dev.sluice.Outcome.Kind.FAILED;
import static dev.sluice.Outcome.Kind.RELEASED;
import static dev.sluice.Outcome.Kind.SNOOZED;
import static dev.sluice.Outcome.Kind.SUCCEEDED;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.Backoff;
import dev.sluice.Chunk;
import dev.sluice.Claim;
import dev.sluice.Interceptor;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.TestJobs;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

class ChunkTest extends Scenario {
  private static final JobType<Integer> INDEX =
      JobType.of("index", Integer.class).backoff(Backoff.fixed(ofHours(1))).timeout(ofSeconds(3));
  private static final Duration WAIT = ofSeconds(5);

  private final List<List<Integer>> chunks = new ArrayList<>();

  private Node chunking(int maxSize, Function<Chunk<Integer>, Mono<?>> work) {
    return node(builder -> builder.handleChunks(INDEX, maxSize, WAIT, recorded(work)));
  }

  private Function<Chunk<Integer>, Mono<?>> recorded(Function<Chunk<Integer>, Mono<?>> work) {
    return chunk -> {
      chunks.add(chunk.args());
      return work.apply(chunk);
    };
  }

  /** A chunk that runs until its first job's id is finished. */
  private Mono<Void> hangAll(Chunk<Integer> chunk) {
    return hang(chunk.jobs().get(0));
  }

  private static void enqueue(Sluice sluice, int count) {
    sluice.enqueueAll(IntStream.rangeClosed(1, count).mapToObj(INDEX::with).toList()).block();
  }

  @Test
  void aChunkStartsWhenItIsFullOrItsOldestHasWaitedAndTheWaitSpendsNoTimeout() {
    Node node = chunking(3, chunk -> Mono.delay(ofSeconds(2)));
    TestSubscriber<Outcome> outcomes = run(node);

    enqueue(node.sluice, 4);
    pass(ofSeconds(4));
    node.enqueue(INDEX.with(5));
    assertThat(chunks).containsExactly(List.of(1, 2, 3));
    pass(ofSeconds(1));
    assertThat(chunks).containsExactly(List.of(1, 2, 3), List.of(4, 5));

    pass(ofSeconds(2));
    assertThat(kinds(outcomes)).hasSize(5).containsOnly(SUCCEEDED);
  }

  @Test
  void aFullPoolStartsItsChunkAndFillsUpAgainBeforeTheNext() {
    Node node = chunking(100, chunk -> Mono.delay(ofSeconds(1)));
    enqueue(node.sluice, 12);

    watch(node.sluice.worker("*:4").run());
    pass(ofSeconds(2));

    assertThat(chunks).map(List::size).containsExactly(4, 4, 4);
  }

  @Test
  void aCheckoutsDemandIsItsPool() {
    Node node = chunking(100, chunk -> Mono.empty());
    enqueue(node.sluice, 3);

    TestSubscriber<Outcome> outcomes = watch(node.sluice.checkout("*").flatMap(Claim::perform, 3));

    assertThat(chunks).containsExactly(List.of(1, 2, 3));
    assertThat(kinds(outcomes)).hasSize(3);
  }

  @Test
  void jobsUnderAFormerNameShareTheChunk() {
    Node node =
        node(
            builder ->
                builder.handleChunks(
                    INDEX.formerly("old"), 2, WAIT, recorded(chunk -> Mono.empty())));
    node.enqueue(JobType.of("old", Integer.class).with(1));
    node.enqueue(INDEX.with(2));

    run(node);

    assertThat(chunks).containsExactly(List.of(1, 2));
  }

  @Test
  void eachJobHasItsOwnOutcome() {
    Node node =
        chunking(
            9,
            chunk -> {
              chunk.jobs().get(0).result("indexed");
              chunk.fail(chunk.jobs().get(1), new IllegalStateException("rejected"));
              return chunk.jobs().get(2).snooze(ofHours(1));
            });
    enqueue(node.sluice, 3);
    node.enqueue(JobType.of("index", String.class).with("no number"));

    watch(node.sluice.worker("*").drain());

    assertThat(chunks).containsExactly(List.of(1, 2, 3));
    assertThat(node.job(1).resultJson()).contains("\"indexed\"");
    assertThat(node.job(2).error().orElseThrow()).contains("rejected");
    assertThat(node.history(3)).isSubsetOf(SNOOZED);
    assertThat(node.job(3).state()).isEqualTo(JobState.SCHEDULED);
    assertThat(node.job(4).error().orElseThrow()).contains("UndecodableArgsException");
  }

  @Test
  void anErrorOrATimeoutFailsThemAllAndIsLoggedOnce() {
    Node node =
        chunking(
            3,
            chunk ->
                chunk.args().contains(1)
                    ? Mono.error(new IllegalStateException("the index is down"))
                    : hangAll(chunk));
    TestSubscriber<Outcome> outcomes = run(node);

    enqueue(node.sluice, 6);
    pass(ofSeconds(3));

    assertThat(kinds(outcomes)).hasSize(6).containsOnly(FAILED);
    assertThat(log()).containsOnlyOnce("the index is down").containsOnlyOnce("timeout of PT3S");
  }

  @Test
  void aCancelledJobLeavesAWaitingChunkAndHoldsItsSlotInARunningOne() {
    Node node = chunking(3, this::hangAll);
    TestSubscriber<Outcome> outcomes = run(node);
    enqueue(node.sluice, 5);

    node.sluice.jobs().cancel(JobFilter.ids(2, 4)).block();
    assertThat(ids(outcomes)).containsExactly(4L);
    assertThat(node.job(2).state()).isEqualTo(JobState.RUNNING);
    finish(1);
    assertThat(node.count(JobState.RUNNING)).isEqualTo(1);
    assertThat(node.history(3)).containsExactly(SUCCEEDED);

    pass(WAIT);
    assertThat(chunks).containsExactly(List.of(1, 2, 3), List.of(5));
    node.sluice.jobs().cancel(JobFilter.ids(5)).block();
    assertThat(hanging).isEmpty();
    assertThat(node.history(5)).containsExactly(CANCELLED);
  }

  @Test
  void aStopStartsWhatWaitsAndHandsBackWhatOutlastsItsGrace() {
    Node node = chunking(3, chunk -> chunk.args().size() == 3 ? hangAll(chunk) : Mono.empty());
    Worker worker = node.sluice.worker("*");
    TestSubscriber<Outcome> outcomes = watch(worker.run());
    enqueue(node.sluice, 5);

    watch(worker.stop(ofSeconds(1)));
    assertThat(kinds(outcomes)).containsExactly(SUCCEEDED, SUCCEEDED);
    pass(ofSeconds(1));

    assertThat(kinds(outcomes)).endsWith(RELEASED, RELEASED, RELEASED);
    assertThat(node.job(1).attempts()).isZero();
  }

  @Test
  void jobsThatWereRunningAtTwoCrashesRunAlone() {
    JobType<Integer> patient = INDEX.timeout(ofHours(1));
    for (int crash = 0; crash < 2; crash++) {
      Node doomed = node(builder -> builder.handleChunks(patient, 3, WAIT, this::hangAll));
      if (crash == 0) {
        enqueue(doomed.sluice, 3);
      }
      run(doomed);
      pass(POLL);
      doomed.cutOff = true;
      pass(LEASE.multipliedBy(2));
    }

    Node node = chunking(3, chunk -> Mono.empty());
    run(node);
    pass(LEASE);

    assertThat(chunks).containsExactly(List.of(1), List.of(2), List.of(3));
    assertThat(node.count(JobState.SUCCEEDED)).isEqualTo(3);
  }

  @Test
  void hooksSeeEachJobAndTheHandlerSeesOnlyTheWorkersContext() {
    List<ContextView> contexts = new ArrayList<>();
    List<Long> wrapped = new ArrayList<>();
    Interceptor hook =
        new Interceptor() {
          @Override
          public Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
            return proceed.retry(1).doOnSuccess(done -> wrapped.add(job.id()));
          }
        };
    Function<Chunk<Integer>, Mono<?>> failsOnce =
        chunk ->
            Mono.deferContextual(
                context -> {
                  contexts.add(context);
                  return contexts.size() == 1 ? Mono.error(new Exception("once")) : Mono.empty();
                });
    Node node = node(builder -> builder.intercept(hook).handleChunks(INDEX, 2, WAIT, failsOnce));
    node.sluice
        .enqueueAll(List.of(INDEX.with(1), INDEX.with(2)))
        .contextWrite(Context.of(Locale.class, Locale.FRENCH))
        .block();

    watch(node.sluice.worker("*").run().contextWrite(Context.of("worker", 1)));

    assertThat(wrapped).containsExactly(1L, 2L);
    assertThat(contexts).hasSize(2).allMatch(it -> it.hasKey("worker") && !it.hasKey(Locale.class));
  }

  @Test
  void performNowIsAChunkOfOneAndOnlyItsOwnJobsCanFail() {
    List<Chunk<Integer>> seen = new ArrayList<>();
    Node node = chunking(3, chunk -> Mono.fromRunnable(() -> seen.add(chunk)));

    assertThat(watch(node.sluice.performNow(INDEX.with(1))).isTerminatedComplete()).isTrue();
    watch(node.sluice.performNow(INDEX.with(2)));

    assertThat(chunks).containsExactly(List.of(1), List.of(2));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> seen.get(0).fail(seen.get(1).jobs().get(0), new Exception()));
  }

  @Test
  void theTestKitFormsWholeChunksWithoutWaiting() {
    try (Sluice sluice =
        Sluice.builder(InMemoryStore.create())
            .handle(TASK, job -> job.enqueue(INDEX.with(8)))
            .handleChunks(INDEX, 3, ofHours(1), recorded(chunk -> Mono.empty()))
            .build()) {
      enqueue(sluice, 7);
      sluice.enqueue(TASK.job()).block();

      assertThat(TestJobs.of(sluice).runDue()).hasSize(9);

      assertThat(chunks).containsExactly(List.of(1, 2, 3), List.of(4, 5, 6), List.of(7, 8));
    }
  }
}
