package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.jobsOf;
import static dev.sluice.internal.engine.TappedStore.stored;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.sluice.EnqueueResult;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.StepVerifier;
import reactor.util.context.ContextView;

class EnqueueTest {
  private static final JobType<String> SEND = JobType.of("send", String.class);
  private static final JobType<String> ONCE =
      SEND.limit(Limit.waiting(1).named("once").per(text -> text));

  @AutoClose private final TappedStore store = new TappedStore();
  private final Sluice sluice = store.engine();

  private Mono<EnqueueResult> send(String text) {
    return sluice.enqueue(SEND.with(text));
  }

  private List<String> texts() {
    return jobsOf(sluice).stream().map(job -> job.args(String.class)).toList();
  }

  private static <T> Mono<T> failure() {
    return Mono.error(new IllegalStateException("no"));
  }

  @Test
  void anEnqueueIsLazyAndRepeatsForEachSubscription() {
    Mono<EnqueueResult> enqueue = send("a");
    assertThat(store.inserts).isEmpty();
    enqueue.repeat(1).blockLast();
    assertThat(texts()).containsExactly("a", "a");
  }

  @Test
  void concurrentEnqueuesShareAnInsertAndEachGetsItsOwnId() throws Exception {
    Sinks.Empty<Void> slow = Sinks.empty();
    store.beforeInsert = slow.asMono();
    var texts =
        Flux.range(0, 100)
            .flatMapSequential(i -> send("" + i).flatMap(result -> sluice.jobs().find(result.id())))
            .map(job -> job.args(Integer.class))
            .collectList()
            .toFuture();
    slow.tryEmitEmpty();
    assertThat(texts.get()).isEqualTo(IntStream.range(0, 100).boxed().toList());
    assertThat(store.inserts).hasSizeLessThan(5);
  }

  @Test
  void jobsWithTicketsStayOutOfTheSharedInsert() {
    store.beforeInsert = Mono.never();
    Flux.range(0, 10).flatMap(i -> sluice.enqueue(ONCE.with("" + i))).subscribe().dispose();
    assertThat(store.inserts).hasSize(10);
  }

  @Test
  void anEnqueueRollsBackWithItsTransaction() {
    store.memory.transactions().atomically(send("kept")).block();
    store.memory.transactions().atomically(send("lost").then(failure())).onErrorComplete().block();
    assertThat(texts()).containsExactly("kept");
  }

  @Test
  void aBulkEnqueueAnswersInOrderAndARefusalIsThatJobsAlone() {
    List<EnqueueResult> results =
        sluice.enqueueAll(List.of(ONCE.with("a"), ONCE.with("a"), ONCE.with("b"))).block();
    assertThat(results).extracting(EnqueueResult::accepted).containsExactly(true, false, true);
    assertThat(results.get(1).refusal().orElseThrow().blockingJobId())
        .hasValue(results.get(0).id());
    assertThat(sluice.enqueueAll(List.of()).block()).isEmpty();
    assertThat(store.inserts).hasSize(1);
  }

  @Test
  void oneUnstorableJobStopsABulkBeforeTheStoreHearsOfIt() {
    StepVerifier.create(sluice.enqueueAll(List.of(SEND.with("a"), SEND.with("\0"))))
        .verifyError(IllegalArgumentException.class);
    assertThat(store.inserts).isEmpty();
  }

  @Test
  void capturedEnqueuesShareOneInsertAndLearnTheirIdsAfterIt() {
    Mono<EnqueueResult> work =
        send("a")
            .then(sluice.enqueueAll(List.of(SEND.with("b"))))
            .then(send("c"))
            .doOnNext(
                held -> {
                  assertThat(store.inserts).isEmpty();
                  assertThat(held.accepted()).isTrue();
                  assertThatIllegalStateException()
                      .isThrownBy(held::id)
                      .withMessageContaining("captured");
                });
    long id = sluice.capture(work).block().id();
    assertThat(store.inserts).hasSize(1);
    assertThat(texts()).containsExactly("a", "b", "c");
    assertThat(jobsOf(sluice).get(2).id()).isEqualTo(id);
  }

  @Test
  void aCaptureThatFailsOrIsCancelledStoresNothing() {
    StepVerifier.create(sluice.capture(send("a").then(failure()))).verifyErrorMessage("no");
    sluice.capture(send("b").then(Mono.never())).subscribe().dispose();
    assertThat(store.inserts).isEmpty();
  }

  @Test
  void aNestedCaptureJoinsUnlessItFails() {
    sluice
        .capture(
            sluice
                .capture(send("a"))
                .then(sluice.capture(send("b").then(failure())).onErrorComplete())
                .then(send("c"))
                .then())
        .block();
    assertThat(store.inserts).hasSize(1);
    assertThat(texts()).containsExactly("a", "c");
  }

  @Test
  void aCapturedResultTellsOfARefusalAfterTheInsert() {
    stored(sluice, ONCE.with("a"));
    assertThat(sluice.capture(sluice.enqueue(ONCE.with("a"))).block().accepted()).isFalse();
  }

  @Test
  void anEnqueueThatOutlivesItsCaptureFailsRatherThanVanishes() {
    ContextView ended = sluice.capture(Mono.deferContextual(Mono::just)).block();
    StepVerifier.create(send("late").contextWrite(ended)).verifyError(IllegalStateException.class);
  }

  @Test
  void aCaptureLeavesAnotherEnginesEnqueuesAlone() {
    sluice
        .capture(store.engine().enqueue(SEND.with("a")).then(failure()))
        .onErrorComplete()
        .block();
    assertThat(texts()).containsExactly("a");
  }
}
