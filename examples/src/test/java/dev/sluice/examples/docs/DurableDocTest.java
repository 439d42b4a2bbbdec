package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.BlockingJob;
import dev.sluice.ChildFailedException;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.TestJobs;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;

class DurableDocTest {
  static final JobType<Integer> QUOTE = JobType.of("quote", Integer.class);
  static final JobType<Void> COMPARE = JobType.of("compare");
  static final JobType<Long> TRIAL = JobType.of("trial", Long.class);

  private final List<String> sent = new CopyOnWriteArrayList<>();

  static Mono<Integer> cheapest(RunningJob<Void> job) {
    return Flux.range(1, 3)
        .flatMap(
            supplier ->
                job.call("quote-" + supplier, QUOTE.with(supplier), Integer.class)
                    .onErrorComplete(ChildFailedException.class))
        .reduce(Math::min)
        .doOnNext(job::result);
  }

  @Test
  void aParentComparesItsChildren() {
    Sluice sluice =
        Sluice.builder(InMemoryStore.create())
            .handle(COMPARE, DurableDocTest::cheapest)
            .handleBlocking(QUOTE.maxAttempts(1), job -> job.result(60 / (job.args() - 1)))
            .build();
    TestJobs jobs = TestJobs.of(sluice);
    long id = sluice.enqueue(COMPARE.job()).block().id();

    jobs.runDue();

    assertThat(sluice.await(id).block().result(Integer.class)).contains(30);
  }

  @Test
  void aSleepPassesInVirtualTime() {
    StepVerifier.withVirtualTime(
            () -> {
              Sluice sluice =
                  Sluice.builder(InMemoryStore.create())
                      .handle(
                          TRIAL,
                          job ->
                              job.run("a", Mono.delay(Duration.ofSeconds(1)))
                                  .then(job.sleep("nap", Duration.ofHours(1))))
                      .build();
              return sluice
                  .enqueue(TRIAL.with(7L))
                  .thenMany(sluice.worker("*").run())
                  .map(Outcome::kind);
            })
        .thenAwait(Duration.ofSeconds(1))
        .expectNext(Outcome.Kind.SNOOZED)
        .expectNoEvent(Duration.ofMinutes(59))
        .thenAwait(Duration.ofMinutes(1))
        .expectNext(Outcome.Kind.SUCCEEDED)
        .thenCancel()
        .verify(Duration.ofSeconds(10));
  }

  void trial(BlockingJob<Long> job) throws Exception {
    job.run("welcome", () -> send("welcome", job.args()));
    job.sleep("first week", Duration.ofDays(7));
    if (job.awaitSignal("paid", Boolean.class, Duration.ofDays(7)).isEmpty()) {
      job.run("reminder", () -> send("reminder", job.args()));
    }
  }

  private void send(String mail, long user) {
    sent.add(mail + " " + user);
  }

  @Test
  void aBlockingHandlerWaitsForTwoWeeks() {
    Sluice sluice =
        Sluice.builder(InMemoryStore.create()).handleBlocking(TRIAL, this::trial).build();
    TestJobs jobs = TestJobs.of(sluice);
    jobs.crashAfterEachEntry(true);
    sluice.enqueue(TRIAL.with(7L)).block();

    assertThat(jobs.runFor(Duration.ofDays(13)))
        .extracting(Outcome::kind)
        .containsExactly(
            Outcome.Kind.RELEASED,
            Outcome.Kind.RELEASED,
            Outcome.Kind.SNOOZED,
            Outcome.Kind.RELEASED,
            Outcome.Kind.SNOOZED);
    assertThat(sent).containsExactly("welcome 7");
    jobs.runFor(Duration.ofDays(2));
    assertThat(sent).containsExactly("welcome 7", "reminder 7");
  }

  @Test
  void aStepInATransactionTakesEffectOnce() {
    try (Sandbox sandbox = new Sandbox()) {
      PostgresStore store = sandbox.store;
      Sluice sluice =
          sandbox.engine(
              builder ->
                  builder.handle(
                      TRIAL.backoff(Backoff.fixed(Duration.ZERO)),
                      job ->
                          creditOnce(store, job)
                              .then(Mono.just(job.attempt()).filter(n -> n > 1).single())));
      sluice.enqueue(TRIAL.with(7L)).block();

      assertThat(Sandbox.drain(sluice)).hasSize(2);
      assertThat(sent).containsExactly("credit 7");
    }
  }

  private Mono<Void> creditOnce(PostgresStore store, RunningJob<Long> job) {
    return store.inTransaction(connection -> job.run("credit", credit(connection, job.args())));
  }

  private Mono<Void> credit(io.r2dbc.spi.Connection connection, long user) {
    return Mono.fromRunnable(() -> send(connection.isAutoCommit() ? "alone" : "credit", user));
  }
}
