package dev.sluice.test;

import static dev.sluice.JobState.RUNNING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Outcome.Kind;
import dev.sluice.Sluice;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.StepVerifier;
import reactor.util.context.ContextView;

/** What the in-memory store does with time. The conformance suite covers the rest. */
class InMemoryStoreTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final JobType<Integer> WORK = JobType.of("work", Integer.class);

  private final InMemoryStore store = InMemoryStore.create();

  @Test
  void daysOfVirtualTimePassWithEachJobStartingAtItsMoment() {
    Duration days = Duration.ofDays(3);
    try (Sluice sluice = Sluice.builder(store).handle(WORK, job -> Mono.empty()).build()) {
      StepVerifier.withVirtualTime(
              () -> sluice.enqueue(WORK.with(1).after(days)).thenMany(sluice.worker("*").run()))
          .expectSubscription()
          .expectNoEvent(days)
          .assertNext(outcome -> assertThat(store.now()).isEqualTo(Instant.EPOCH.plus(days)))
          .thenCancel()
          .verify(PATIENCE);
    }
  }

  @Test
  void underVirtualTimeHandlersRunInOrderOnTheCallingThread() {
    List<Object> seen = new ArrayList<>();
    try (Sluice sluice =
        Sluice.builder(store)
            .handle(
                WORK,
                job -> {
                  seen.add(Thread.currentThread());
                  return job.args() == 0 ? Mono.empty() : job.enqueue(WORK.with(job.args() - 1));
                })
            .build()) {
      StepVerifier.withVirtualTime(
              () -> sluice.enqueue(WORK.with(4999)).thenMany(sluice.worker("*").drain()))
          .expectNextCount(5000)
          .expectComplete()
          .verify(PATIENCE);
    }

    assertThat(seen).hasSize(5000).containsOnly(Thread.currentThread());
  }

  @Test
  void theClockCarriesOnWhenVirtualTimeBeginsAndEnds() {
    try (Sluice sluice = Sluice.builder(store).handle(WORK, job -> Mono.empty()).build()) {
      Instant start = store.now();
      sluice.enqueue(WORK.with(1).after(HOUR)).block();

      StepVerifier.withVirtualTime(() -> Mono.delay(HOUR).thenMany(sluice.worker("*").drain()))
          .thenAwait(HOUR)
          .expectNextCount(1)
          .expectComplete()
          .verify(PATIENCE);

      assertThat(Duration.between(start, store.now())).isBetween(HOUR, HOUR.plusMinutes(1));
    }
  }

  @Test
  void advancingKeepsALiveWorkersLeaseAndFiresItsTimeouts() {
    JobType<Integer> slow = WORK.timeout(HOUR).maxAttempts(1);
    Sinks.Empty<Void> started = Sinks.empty();
    try (Sluice sluice =
        Sluice.builder(store)
            .handle(slow, job -> Mono.never().doOnSubscribe(running -> started.tryEmitEmpty()))
            .build()) {
      long id = sluice.enqueue(slow.with(1)).block().id();
      sluice.worker("*").run().subscribe();
      started.asMono().block(PATIENCE);

      store.advance(Duration.ofMinutes(59));
      assertThat(sluice.jobs().find(id).block().state()).isEqualTo(RUNNING);
      store.advance(Duration.ofMinutes(2));

      assertThat(sluice.await(id).block(PATIENCE).error().orElseThrow())
          .contains("JobTimeoutException");
      assertThat(sluice.jobs().attempts(id).map(AttemptInfo::outcome).collectList().block())
          .containsExactly(Kind.DISCARDED);
    }
  }

  @Test
  void advancingLetsARunningWorkerSeeEveryCronTick() {
    try (Sluice sluice =
        Sluice.builder(store)
            .handle(WORK, job -> Mono.empty())
            .cron("often", "every 15 minutes", WORK.with(1))
            .build()) {
      sluice.worker("*").run().subscribe();

      store.advance(Duration.ofHours(5));

      assertThat(TestJobs.of(sluice).performed()).hasSize(20);
    }
  }

  @Test
  void aCancelledTransactionLeavesNothingAndAnEndedOneTakesNoMoreWrites() {
    try (Sluice sluice = Sluice.builder(store).build()) {
      store.inTransaction(sluice.enqueue(WORK.with(1)).then(Mono.never())).subscribe().dispose();
      ContextView ended = store.inTransaction(Mono.deferContextual(Mono::just)).block();

      assertThatThrownBy(() -> sluice.enqueue(WORK.with(2)).contextWrite(ended).block())
          .hasMessageContaining("has ended");
      assertThat(sluice.jobs().count(JobFilter.all()).block()).isZero();
    }
  }
}
