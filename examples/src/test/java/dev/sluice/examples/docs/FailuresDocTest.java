package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.FailureRule;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class FailuresDocTest {
  private final InMemoryStore store = InMemoryStore.create();

  @Test
  void aTypeSetsItsAttemptsBackoffAndTimeout() {
    JobType<Long> charge =
        JobType.of("charge", Long.class)
            .maxAttempts(8)
            .backoff(Backoff.exponential(Duration.ofSeconds(2), Duration.ofMinutes(10)))
            .timeout(Duration.ofSeconds(30));

    JobInfo job = afterOneRun(charge, running -> Mono.error(new IOException()));
    assertThat(job.state()).isEqualTo(JobState.SCHEDULED);
    assertThat(job.runAt()).isAfterOrEqualTo(job.enqueuedAt().plusSeconds(2));
  }

  @Test
  void rulesTellErrorsApart() {
    JobType<Long> sync =
        JobType.of("sync", Long.class)
            .rule(FailureRule.retryOn(IOException.class, TimeoutException.class).maxAttempts(5))
            .rule(
                FailureRule.retryOn(RateLimited.class)
                    .unlimited()
                    .backoff(Backoff.of((count, error) -> ((RateLimited) error).retryAfter())))
            .rule(FailureRule.rescue(FileNotFoundException.class, (job, error) -> Mono.empty()))
            .discardOn(IllegalArgumentException.class);

    JobInfo limited = afterOneRun(sync, job -> Mono.error(new RuntimeException(new RateLimited())));
    assertThat(limited.runAt()).isAfterOrEqualTo(limited.enqueuedAt().plus(Duration.ofHours(1)));
    assertThat(afterOneRun(sync, job -> Mono.error(new FileNotFoundException())).state())
        .isEqualTo(JobState.SUCCEEDED);
    assertThat(afterOneRun(sync, job -> Mono.error(new IllegalArgumentException())).state())
        .isEqualTo(JobState.DISCARDED);
  }

  @Test
  void aSnoozeSpendsNoAttempt() {
    JobInfo job = afterOneRun(JobType.of("poll", Long.class), this::pollExport);

    assertThat(job.state()).isEqualTo(JobState.SCHEDULED);
    assertThat(job.attempts()).isZero();
  }

  @Test
  void aLongJobSavesItsPlace() {
    JobInfo job = afterOneRun(JobType.of("import", Long.class), this::importPages);

    assertThat(job.state()).isEqualTo(JobState.SUCCEEDED);
    assertThat(imported).containsExactly(0, 1, 2);
  }

  private final List<Integer> imported = new CopyOnWriteArrayList<>();

  Mono<Void> pollExport(RunningJob<Long> job) {
    return isReady(job.args())
        .flatMap(ready -> ready ? Mono.empty() : job.snooze(Duration.ofMinutes(1)));
  }

  Flux<Void> importPages(RunningJob<Long> job) {
    int pages = job.args().intValue();
    int first = job.lastCheckpoint(Integer.class).orElse(0);
    return Flux.range(first, pages - first)
        .concatMap(
            page ->
                importPage(page)
                    .then(job.checkpoint(page + 1))
                    .then(job.progress(page + 1L, pages)));
  }

  private static Mono<Boolean> isReady(long export) {
    return Mono.just(export == 0);
  }

  private Mono<Void> importPage(int page) {
    return Mono.fromRunnable(() -> imported.add(page));
  }

  private JobInfo afterOneRun(
      JobType<Long> type, Function<RunningJob<Long>, Publisher<?>> handler) {
    try (Sluice sluice = Sluice.builder(store).handle(type, handler).build()) {
      long id = sluice.enqueue(type.with(3L)).block().id();
      sluice.worker("*").drain().blockLast();
      return sluice.jobs().find(id).block();
    }
  }

  private static final class RateLimited extends Exception {
    private static final long serialVersionUID = 1L;

    Duration retryAfter() {
      return Duration.ofHours(1);
    }
  }
}
