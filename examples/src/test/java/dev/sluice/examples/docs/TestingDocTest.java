package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.RecordedJob;
import dev.sluice.test.TestJobs;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;

class TestingDocTest {
  record Welcome(long userId) {}

  static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class).queue("mail");
  static final JobType<Void> SYNC =
      JobType.of("sync").maxAttempts(3).backoff(Backoff.fixed(Duration.ofMinutes(10)));

  private final List<Long> greeted = new CopyOnWriteArrayList<>();

  private Mono<Void> greet(Welcome welcome) {
    return Mono.fromRunnable(() -> greeted.add(welcome.userId()));
  }

  private static Mono<?> signUp(Sluice sluice, long userId) {
    return sluice.enqueue(WELCOME.with(new Welcome(userId)));
  }

  @Test
  void aSignUpEnqueuesAWelcomeThatGreetsTheUser() {
    InMemoryStore store = InMemoryStore.create();
    Sluice sluice = Sluice.builder(store).handle(WELCOME, job -> greet(job.args())).build();
    TestJobs jobs = TestJobs.of(sluice);

    signUp(sluice, 42).block();
    jobs.assertEnqueued(WELCOME.with(new Welcome(42)).queue("mail"));

    jobs.runDue();
    jobs.assertSucceeded(WELCOME.with(new Welcome(42)));
    jobs.assertNothingEnqueued();

    assertThat(greeted).containsExactly(42L);
    List<RecordedJob<Welcome>> runs = jobs.performed(WELCOME);
    assertThat(runs.get(0).args().userId()).isEqualTo(42);
    assertThat(runs.get(0).info().attempts()).isEqualTo(1);
    sluice.close();
  }

  @Test
  void retriesAreSteppedThrough() {
    Sluice sluice =
        Sluice.builder(InMemoryStore.create())
            .handle(SYNC, job -> Mono.error(new IOException("The shop is down")))
            .build();
    TestJobs jobs = TestJobs.of(sluice);

    sluice.enqueue(SYNC.job()).block();
    jobs.runDue();
    jobs.assertFailed(SYNC.job());

    jobs.advance(Duration.ofMinutes(10));
    jobs.runDue();
    jobs.assertPerformed(SYNC, 2);

    List<Outcome> rest = jobs.runFor(Duration.ofDays(1));
    assertThat(rest).extracting(Outcome::kind).containsExactly(Outcome.Kind.DISCARDED);
    sluice.close();
  }

  @Test
  void virtualTimeDrivesAWorker() {
    Sluice sluice =
        Sluice.builder(InMemoryStore.create())
            .handle(SYNC, job -> Mono.delay(Duration.ofMinutes(5)))
            .cron("nightly", "every day at 2:00 am", SYNC.job())
            .build();

    StepVerifier.withVirtualTime(() -> sluice.worker("*").run())
        .expectSubscription()
        .expectNoEvent(Duration.ofHours(2).plusMinutes(5))
        .assertNext(outcome -> assertThat(outcome.type()).isEqualTo("sync"))
        .thenCancel()
        .verify(Duration.ofSeconds(30));
    sluice.close();
  }

  @Test
  void aCompletionRollsBackWithItsTransaction() {
    InMemoryStore store = InMemoryStore.create();
    Sluice sluice =
        Sluice.builder(store)
            .handle(
                SYNC,
                job ->
                    store.inTransaction(
                        job.enqueue(WELCOME.with(new Welcome(42)))
                            .then(job.completeInTransaction())
                            .then(Mono.error(new IOException("Roll back")))))
            .build();
    TestJobs jobs = TestJobs.of(sluice);

    sluice.enqueue(SYNC.job()).block();
    jobs.runDue();

    jobs.assertFailed(SYNC.job());
    jobs.assertEnqueued(WELCOME, 0);
    sluice.close();
  }
}
