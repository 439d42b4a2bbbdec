package dev.sluice.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.Backoff;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Limit;
import dev.sluice.Outcome.Kind;
import dev.sluice.Sluice;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import tools.jackson.core.type.TypeReference;

class TestJobsTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class);
  private static final JobType<Void> BROKEN =
      JobType.of("broken").maxAttempts(3).backoff(Backoff.fixed(HOUR));
  private static final JobType<Void> RELAY = JobType.of("relay");

  private final InMemoryStore store = InMemoryStore.create();
  private final Sluice sluice =
      Sluice.builder(store)
          .handle(WELCOME, job -> Mono.fromRunnable(() -> job.result(job.args().userId())))
          .handle(BROKEN, job -> Mono.error(new IllegalStateException("boom")))
          .handleBlocking(RELAY, job -> job.enqueue(welcome(9)))
          .entity("user", User.class, Long.class, User::id, id -> Mono.just(new User(id, "fresh")))
          .build();
  private final TestJobs jobs = TestJobs.of(sluice);

  record Welcome(long userId) {}

  record User(long id, String name) {}

  record Greeting(User user) {}

  @AfterEach
  void close() {
    sluice.close();
  }

  private static Job<Welcome> welcome(long userId) {
    return WELCOME.with(new Welcome(userId));
  }

  private void enqueue(Job<?>... list) {
    sluice.enqueueAll(List.of(list)).block();
  }

  @Test
  void encryptedArgumentsAreStillCompared() {
    JobType<Welcome> type = WELCOME.encrypted();
    try (Sluice own = Sluice.builder(store).keyring(Keyring.of("k", new byte[32])).build()) {
      TestJobs kit = TestJobs.of(own);
      own.enqueue(type.with(new Welcome(1))).block();

      kit.assertEnqueued(type.with(new Welcome(1)));
      assertThat(kit.enqueued(type)).map(RecordedJob::args).containsExactly(new Welcome(1));
      assertThatThrownBy(() -> kit.assertEnqueued(type.with(new Welcome(2))))
          .isInstanceOf(AssertionError.class);
    }
  }

  @Test
  void enqueuedJobsAreListedOldestFirstWithTypedArguments() {
    enqueue(welcome(1), BROKEN.job(), welcome(2).after(HOUR));

    assertThat(jobs.enqueued(WELCOME))
        .extracting(RecordedJob::args)
        .containsExactly(new Welcome(1), new Welcome(2));
    assertThat(jobs.enqueued()).hasSize(3);
    assertThat(jobs.enqueued().get(0).args().get("userId").asLong()).isEqualTo(1);
    assertThat(jobs.enqueued(BROKEN).get(0).args()).isNull();
    assertThat(jobs.performed()).isEmpty();
  }

  @Test
  void genericArgumentsAndEntitiesReadAsAHandlerWouldGetThem() {
    JobType<List<Welcome>> many = JobType.of("many", new TypeReference<List<Welcome>>() {});
    JobType<Greeting> greet = JobType.of("greet", Greeting.class);
    enqueue(many.with(List.of(new Welcome(1))), greet.with(new Greeting(new User(5, "stale"))));

    assertThat(jobs.enqueued(many).get(0).args()).containsExactly(new Welcome(1));
    assertThat(jobs.assertEnqueued(greet.with(new Greeting(new User(5, "any")))).args().user())
        .isEqualTo(new User(5, "fresh"));
  }

  @Test
  void runDueRunsFollowUpsRecordsFailuresAndLeavesTheFuture() {
    enqueue(RELAY.job(), BROKEN.job(), welcome(2).after(HOUR));

    assertThat(jobs.runDue()).hasSize(3);

    assertThat(jobs.performed())
        .extracting(job -> job.info().type(), job -> job.outcome().orElseThrow())
        .containsExactly(
            tuple("relay", Kind.SUCCEEDED),
            tuple("broken", Kind.FAILED),
            tuple("welcome", Kind.SUCCEEDED));
    assertThat(jobs.assertSucceeded(welcome(9)).info().result(Long.class)).contains(9L);
    assertThat(jobs.assertFailed(BROKEN.job()).info().error().orElseThrow()).contains("boom");
    jobs.assertEnqueued(BROKEN, 1);
    jobs.assertEnqueued(welcome(2));
  }

  @Test
  void runDueCanKeepToSomeQueues() {
    enqueue(welcome(1).queue("mail"), welcome(2));

    jobs.runDue("mail");

    assertThat(jobs.performed(WELCOME))
        .extracting(RecordedJob::args)
        .containsExactly(new Welcome(1));
  }

  @Test
  void advancingMakesJobsDueWithoutRunningThem() {
    enqueue(welcome(1).after(HOUR));

    jobs.advance(HOUR.minusMinutes(1));
    assertThat(jobs.runDue()).isEmpty();
    jobs.advance(Duration.ofMinutes(1));
    jobs.assertPerformed(WELCOME, 0);
    assertThat(jobs.runDue()).hasSize(1);
  }

  @Test
  void runForGoesThroughEveryRetryAndThrottleInItsTime() {
    JobType<Welcome> hourly = WELCOME.limit(Limit.starts(1, HOUR));
    try (Sluice throttled =
        Sluice.builder(store)
            .handle(hourly, job -> Mono.empty())
            .handle(BROKEN, job -> Mono.error(new IllegalStateException("boom")))
            .build()) {
      enqueue(BROKEN.job());
      IntStream.range(0, 5).forEach(n -> enqueue(hourly.with(new Welcome(n))));
      Instant start = store.now();

      TestJobs.of(throttled).runFor(Duration.ofMinutes(150));

      assertThat(Duration.between(start, store.now()).toMinutes()).isEqualTo(150);
    }
    assertThat(jobs.performed(BROKEN))
        .extracting(job -> job.outcome().orElseThrow())
        .containsExactly(Kind.FAILED, Kind.FAILED, Kind.DISCARDED);
    jobs.assertPerformed(WELCOME, 3);
  }

  @Test
  void clearForgetsEnqueuedAndPerformedJobs() {
    enqueue(welcome(1), BROKEN.job());
    jobs.runDue();

    jobs.clear();

    assertThat(jobs.enqueued()).isEmpty();
    assertThat(jobs.performed()).isEmpty();
    jobs.assertNothingEnqueued();
  }

  @Test
  void onlyTheOptionsThatAnExpectedJobSetsAreCompared() {
    Job<Welcome> job = welcome(1);
    enqueue(job.queue("mail").priority(3).after(HOUR).label("eu").label("vip"));

    for (Job<Welcome> alike :
        List.of(job, job.queue("mail"), job.priority(3), job.after(HOUR), job.label("vip"))) {
      assertThat(jobs.assertEnqueued(alike).args()).isEqualTo(new Welcome(1));
    }
    for (Job<Welcome> unlike :
        List.of(
            welcome(2),
            job.queue("default"),
            job.priority(0),
            job.after(Duration.ZERO),
            job.at(Instant.EPOCH),
            job.label("us"),
            job.paused())) {
      assertThatThrownBy(() -> jobs.assertEnqueued(unlike)).isInstanceOf(AssertionError.class);
    }
  }

  @Test
  void aFailedAssertionSaysWhatWasThere() {
    assertThatThrownBy(() -> jobs.assertEnqueued(WELCOME, 1))
        .hasMessage("Expected 1 of type welcome to be enqueued, not 0. No job was enqueued.");
    enqueue(welcome(1).after(HOUR).label("eu"), BROKEN.job());
    jobs.runDue();

    assertThatThrownBy(() -> jobs.assertEnqueued(welcome(2).queue("mail")))
        .hasMessageStartingWith(
            """
            Expected welcome {"userId":2} queue=mail to be enqueued. These were enqueued:
              #1 welcome {"userId":1} queue=default priority=0 labels=[eu] after=PT1H: scheduled
              #2 broken\
            """);
    assertThatThrownBy(() -> jobs.assertSucceeded(BROKEN.job()))
        .hasMessage(
            """
            Expected broken {} to be run to success. These were performed:
              #2 broken {} queue=default priority=0: failed - java.lang.IllegalStateException: boom\
            """);
    assertThatThrownBy(() -> jobs.assertFailed(welcome(1))).isInstanceOf(AssertionError.class);
    assertThatThrownBy(() -> jobs.assertPerformed(BROKEN, 0)).hasMessageContaining("not 1");
    assertThatThrownBy(jobs::assertNothingEnqueued).hasMessageContaining("#1 welcome");
  }

  @Test
  void aMessageKeepsHiddenArgumentsOutAndStaysShort() {
    JobType<String> secret = JobType.of("secret", String.class).hideArgs();
    IntStream.range(0, 60).forEach(n -> enqueue(secret.with("hunter2")));

    assertThatThrownBy(() -> jobs.assertEnqueued(secret.with("hunter3")))
        .hasMessageNotContaining("hunter")
        .hasMessageEndingWith("and 10 more");
  }

  @Test
  void anExpectedQueueIsNamedWithoutItsPrefix() {
    try (Sluice staging = Sluice.builder(store).queuePrefix("staging_").build()) {
      staging.enqueue(welcome(1).queue("mail")).block();

      assertThat(TestJobs.of(staging).assertEnqueued(welcome(1).queue("mail")).info().queue())
          .isEqualTo("staging_mail");
    }
  }

  @Test
  void timeMovesOnlyForwards() {
    assertThatThrownBy(() -> jobs.advance(HOUR.negated())).hasMessageContaining("from zero");
    assertThatThrownBy(() -> jobs.runFor(HOUR.negated())).hasMessageContaining("from zero");
  }
}
