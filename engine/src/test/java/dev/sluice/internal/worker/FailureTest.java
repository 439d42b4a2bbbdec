package dev.sluice.internal.worker;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.JobFilter;
import dev.sluice.JobTimeoutException;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.RunningJob;
import dev.sluice.UndecodableArgsException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;

class FailureTest extends Scenario {
  private static final JobType<Void> QUICK = TASK.backoff(Backoff.fixed(ofSeconds(1)));

  @Test
  void aFailureIsRetriedWithBackoffThenDiscarded() {
    Node node =
        node(QUICK.maxAttempts(3), job -> Mono.error(new IOException("attempt " + job.attempt())));
    long id = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofMillis(1_999));
    assertThat(kinds(outcomes)).containsExactly(Kind.FAILED, Kind.FAILED);
    pass(ofMillis(1));

    assertThat(node.history(id)).containsExactly(Kind.FAILED, Kind.FAILED, Kind.DISCARDED);
    assertThat(node.job(id).error())
        .get()
        .asString()
        .startsWith("java.io.IOException: attempt 3\n\tat ");
  }

  @Test
  void aRuleKeepsItsCountAcrossAttemptsAndCallsBackWhenUsedUp() {
    List<Integer> usedUp = new ArrayList<>();
    FailureRule rule =
        FailureRule.retryOn(IOException.class)
            .maxAttempts(3)
            .whenUsedUp(
                (job, error) ->
                    Mono.fromRunnable(() -> usedUp.add(job.attempt()))
                        .then(Mono.error(new AssertionError("callback"))));
    Node node =
        node(
            QUICK.rule(rule),
            job ->
                Mono.error(job.attempt() == 2 ? new IllegalStateException() : new IOException()));
    long id = node.enqueue(TASK.job().header("kept", "yes"));
    run(node);

    pass(ofMinutes(1));
    assertThat(node.job(id).error()).get().asString().startsWith("java.io.IOException");
    node.sluice.jobs().retry(JobFilter.ids(id)).block();
    pass(ofMinutes(1));

    assertThat(usedUp).containsExactly(4, 7);
  }

  @Test
  void aRescueSucceedsSnoozesOrPassesItsOwnErrorToTheRules() {
    JobType<String> type =
        JobType.of("rescued", String.class)
            .discardOn(ArithmeticException.class)
            .rule(
                FailureRule.rescue(
                    IOException.class,
                    (job, error) ->
                        switch ((String) job.args()) {
                          case "done" -> Mono.empty();
                          case "later" -> job.snooze(ofHours(1));
                          default -> Mono.error(new ArithmeticException());
                        }));
    Node node = node(type, job -> Mono.error(new IOException()));
    Stream.of("done", "later", "worse").forEach(args -> node.enqueue(type.with(args)));

    assertThat(kinds(run(node))).containsExactly(Kind.SUCCEEDED, Kind.SNOOZED, Kind.DISCARDED);
  }

  @Test
  void argumentsThatNoLongerFitFailThatJobAndCanBeMatched() {
    JobType<Integer> now = JobType.of("changed", Integer.class).maxAttemptsBy(count -> count);
    Node node =
        node(
            builder ->
                builder
                    .rule(FailureRule.discardOn(UndecodableArgsException.class))
                    .handle(now, job -> Mono.empty()));
    long old = node(builder -> {}).enqueue(JobType.of("changed", String.class).with("seven"));
    long fresh = node.enqueue(now.with(7));

    run(node);

    assertThat(node.history(old)).containsExactly(Kind.DISCARDED);
    assertThat(node.history(fresh)).containsExactly(Kind.SUCCEEDED);
  }

  @Test
  void attemptsAndTimeoutsComeFromTheArguments() {
    JobType<Integer> type =
        JobType.of("sized", Integer.class)
            .timeoutBy(size -> ofSeconds(size))
            .maxAttemptsBy(size -> size > 5 ? 1 : 2)
            .backoff(Backoff.fixed(ofDays(1)));
    Node node = node(type, this::hang);
    long large = node.enqueue(type.with(9));
    node.enqueue(type.with(2));
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofSeconds(2));
    assertThat(hanging).containsOnlyKeys(large);
    pass(ofSeconds(7));

    assertThat(kinds(outcomes)).containsExactly(Kind.FAILED, Kind.DISCARDED);
    assertThat(outcomes.getReceivedOnNext())
        .allMatch(outcome -> outcome.error().orElseThrow() instanceof JobTimeoutException);
    assertThat(outcomes.getReceivedOnNext())
        .map(Outcome::runTime)
        .containsExactly(ofSeconds(2), ofSeconds(9));
  }

  @Test
  void aTimeoutOfCenturiesDoesNotOverflow() {
    Node node = node(TASK.timeout(ofDays(365_000)), this::hang);
    long id = node.enqueue(TASK.job());
    run(node);

    pass(ofMinutes(1));

    assertThat(hanging).containsOnlyKeys(id);
  }

  @ParameterizedTest
  @CsvSource({
    "throw, StackOverflowError",
    "subscribe, OutOfMemoryError",
    "link, NoClassDefFoundError",
    "null, return Mono.empty()",
    "nested, use flatMap"
  })
  void everyWayToGoWrongIsAFailureWithOrWithoutHooks(String way, String told) {
    Function<RunningJob<Void>, Publisher<?>> handler =
        job ->
            switch (way) {
              case "throw" -> throw new StackOverflowError();
              case "subscribe" ->
                  Mono.fromRunnable(
                      () -> {
                        throw new OutOfMemoryError();
                      });
              case "link" ->
                  Flux.just(1)
                      .map(
                          one -> {
                            throw new NoClassDefFoundError();
                          });
              case "null" -> null;
              default -> Mono.just(1).map(Mono::just);
            };
    for (JobType<Void> type : List.of(TASK, TASK.intercept(new Interceptor() {}))) {
      Node node = node(type, handler);
      long id = node.enqueue(TASK.job());

      assertThat(kinds(watch(node.sluice.worker("*").drain()))).containsExactly(Kind.FAILED);
      assertThat(node.job(id).error()).get().asString().contains(told);
    }
  }

  @Test
  void aSnoozeSpendsNoAttemptAndCountsOnlyOnceSubscribed() {
    AtomicInteger runs = new AtomicInteger();
    Node node =
        node(
            TASK.maxAttempts(1),
            job -> {
              Mono<Void> snooze = job.snooze(ofMinutes(1));
              return runs.incrementAndGet() < 3 ? snooze : Mono.empty();
            });
    long id = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofMinutes(2));

    assertThat(kinds(outcomes)).containsExactly(Kind.SNOOZED, Kind.SNOOZED, Kind.SUCCEEDED);
    assertThat(node.job(id).attempts()).isOne();
  }

  @Test
  void aJobResumesFromItsCheckpointAfterAFailureAndAStop() {
    List<Integer> resumedAt = new ArrayList<>();
    Node node =
        node(
            QUICK,
            job -> {
              int from = job.lastCheckpoint(Integer.class).orElse(0);
              resumedAt.add(from);
              return job.checkpoint(from + 10)
                  .then(job.progress(from + 10, 100))
                  .then(from == 0 ? Mono.error(new IOException()) : hang(job));
            });
    long id = node.enqueue(TASK.job());

    TestSubscriber<Outcome> first = run(node);
    pass(ofSeconds(1));
    first.cancel();
    run(node);

    assertThat(resumedAt).containsExactly(0, 10, 20);
    assertThat(node.job(id).progress().orElseThrow().done()).isEqualTo(30);
  }
}
