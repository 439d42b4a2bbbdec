package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Interceptor;
import dev.sluice.JobState;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.RunningJob;
import dev.sluice.Worker;
import dev.sluice.internal.store.Claims;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.subscriber.TestSubscriber;

/** In a backlog, a claim writes the successes whose slots it fills. */
class BacklogTest extends Scenario {
  private final List<Long> started = new CopyOnWriteArrayList<>();
  private Mono<?> work = Mono.empty();
  private final Node node =
      node(TASK, job -> Mono.fromRunnable(() -> started.add(job.id())).then(work));

  @ParameterizedTest
  @ValueSource(ints = {1, 7, 100})
  void noMoreJobsStartThanTheSubscriberHasHadOutcomesAndThePoolHasSlots(int slots) {
    node.enqueue(300, TASK.job());
    AtomicInteger had = new AtomicInteger();
    AtomicInteger mostAhead = new AtomicInteger();

    watch(
        node.sluice
            .worker("*:" + slots)
            .run()
            .doOnNext(
                outcome ->
                    mostAhead.accumulateAndGet(started.size() - had.getAndIncrement(), Math::max)));
    pass(ofSeconds(1));

    assertThat(had).hasValue(300);
    assertThat(mostAhead.get()).isBetween(1, slots);
    assertThat(carried(node)).isGreaterThan(150);
  }

  @Test
  void aSubscriberThatAsksForFewOutcomesHasNoJobTakenForTheRest() {
    node.enqueue(300, TASK.job());

    TestSubscriber<Outcome> outcomes = watch(node.sluice.worker("*:10").run(), 25);
    pass(ofSeconds(1));

    assertThat(ids(outcomes)).hasSize(25);
    assertThat(started).hasSize(35);
    assertThat(node.count(JobState.READY)).isEqualTo(265);
  }

  @Test
  void aJobKeepsItsSlotWhileItsHookRuns() {
    Interceptor slow =
        new Interceptor() {
          @Override
          public Mono<Void> onSuccess(RunningJob<?> job) {
            return Mono.never();
          }
        };
    Node hooked = node(builder -> builder.handle(TASK, job -> Mono.empty()).intercept(slow));
    hooked.enqueue(20, TASK.job());

    watch(hooked.sluice.worker("*:5").run());
    pass(ofMillis(100));

    assertThat(hooked.count(JobState.READY)).isEqualTo(15);
  }

  @ParameterizedTest
  @CsvSource({"1, true", "2, true", "1, false", "2, false"})
  void eachJobRunsOnceThoughAClaimWithSuccessesFails(int which, boolean committed) {
    List<Long> ids = node.enqueue(400, TASK.job());
    Sinks.Empty<Void> gate = holdClaimsWithSuccesses(which, committed);
    TestSubscriber<Outcome> outcomes = watch(node.sluice.worker("*:100").run());
    pass(ofMillis(100));
    assertThat(node.calls("claim")).filteredOn(call -> successesOf(call) > 0).hasSize(2);

    gate.tryEmitEmpty().orThrow();
    pass(ofSeconds(3));

    assertThat(node.calls("recover")).hasSize(1);
    assertThat(started).containsExactlyInAnyOrderElementsOf(ids);
    assertThat(ids(outcomes)).containsExactlyInAnyOrderElementsOf(ids);
    assertThat(kinds(outcomes)).containsOnly(Kind.SUCCEEDED);
  }

  @Test
  void aStopWaitsForBothClaimsAndHandsTheirJobsBack() {
    node.enqueue(400, TASK.job());
    Sinks.Empty<Void> gate = holdClaimsWithSuccesses(0, false);
    Worker worker = node.sluice.worker("*:100");
    TestSubscriber<Outcome> outcomes = watch(worker.run());
    pass(ofMillis(100));

    watch(worker.stop(ofSeconds(5)));
    gate.tryEmitEmpty().orThrow();
    pass(ofMillis(100));

    assertThat(outcomes.isTerminatedComplete()).isTrue();
    assertThat(started).hasSize(100);
    assertThat(ids(outcomes)).containsExactlyInAnyOrderElementsOf(started);
    assertThat(node.count(JobState.READY)).isEqualTo(300);
  }

  /** They wait for the gate, and then the one with this number fails. */
  private Sinks.Empty<Void> holdClaimsWithSuccesses(int failing, boolean committed) {
    work = Mono.delay(ofMillis(20));
    Sinks.Empty<Void> gate = Sinks.empty();
    AtomicInteger number = new AtomicInteger();
    node.always(
        "claim",
        (call, real) -> {
          if (successesOf(call) == 0) {
            return real;
          }
          Mono<?> failure =
              (committed ? real.then() : Mono.<Void>empty()).then(Mono.error(Node.outage()));
          Mono<?> afterwards = number.incrementAndGet() == failing ? failure : real;
          return gate.asMono().then(afterwards);
        });
    return gate;
  }

  private static int carried(Node node) {
    return node.calls("claim").stream().mapToInt(BacklogTest::successesOf).sum();
  }

  private static int successesOf(Node.Call call) {
    return ((Claims.Request) call.args().get(0)).successes().size();
  }
}
