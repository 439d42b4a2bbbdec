package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.QueueInfo;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class ManagingDocTest {
  private static final JobType<Integer> SQUARE = JobType.of("square", Integer.class);
  private static final JobType<Void> WELCOME = JobType.of("welcome").queue("mail");

  @AutoClose private final Sandbox sandbox = new Sandbox();
  private final Sluice sluice = sandbox.engine(builder -> builder);

  @Test
  void jobsAreFoundAndRetriedByFilter() {
    Sluice failing =
        sandbox.engine(
            builder ->
                builder
                    .maxAttempts(1)
                    .handle(WELCOME, job -> Mono.error(new IllegalStateException("Timeout"))));
    long id = sluice.enqueue(WELCOME.job()).block().id();
    Sandbox.drain(failing);
    JobFilter timedOut =
        JobFilter.all().state(JobState.DISCARDED).queue("mail").containing("timeout");

    Flux<JobInfo> jobs = sluice.jobs().list(timedOut);
    Flux<AttemptInfo> attempts = jobs.concatMap(job -> sluice.jobs().attempts(job.id()));
    Mono<Long> retried = sluice.jobs().retry(timedOut);
    Mono<Long> cancelled = sluice.jobs().cancel(JobFilter.ids(id));
    assertThat(attempts.single().block().error().orElseThrow()).contains("Timeout");
    assertThat(retried.concatWith(retried).concatWith(cancelled).collectList().block())
        .containsExactly(1L, 0L, 1L);
  }

  @Test
  void aWaitingJobSaysWhy() {
    long id = sluice.enqueue(WELCOME.job()).block().id();
    Flux<String> reasons = sluice.jobs().why(id).map(WaitReason::text);
    assertThat(reasons.collectList().block())
        .containsExactly("No live process works on queue \"mail\".");
  }

  @Test
  void queuesTellTheirBacklog() {
    sluice.enqueue(WELCOME.job()).block();
    Mono<Map<String, Long>> backlog =
        sluice
            .monitor()
            .queues()
            .collectMap(QueueInfo::name, queue -> queue.counts().of(JobState.READY));
    assertThat(backlog.block()).isEqualTo(Map.of("mail", 1L));
  }

  @Test
  void aResultReachesAWaiterInAnotherEngine() {
    Sluice.Builder builder = Sluice.builder(sandbox.store);
    builder.handleBlocking(SQUARE, job -> job.result(job.args() * job.args()));
    sandbox.closing(builder.build()).worker("*").run().subscribe();
    Mono<Integer> answer =
        sluice
            .enqueue(SQUARE.with(12))
            .flatMap(enqueued -> sluice.await(enqueued.id()))
            .flatMap(job -> Mono.justOrEmpty(job.result(Integer.class)))
            .timeout(Duration.ofSeconds(30));
    assertThat(answer.block()).isEqualTo(144);
  }
}
