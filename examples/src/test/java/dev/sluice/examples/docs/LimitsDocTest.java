package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class LimitsDocTest {
  record Sync(long accountId, int seats) {}

  private static final JobType<Sync> SYNC = JobType.of("sync", Sync.class);
  private static final JobType<Sync> EXPORT = JobType.of("export", Sync.class);

  @AutoClose private final Sandbox sandbox = new Sandbox();
  private final Sluice sluice = sandbox.engine(builder -> builder);

  private static List<Job<Sync>> jobs(JobType<Sync> type, long... accounts) {
    return Arrays.stream(accounts).mapToObj(account -> type.with(new Sync(account, 2))).toList();
  }

  private List<Boolean> accepted(List<Job<Sync>> jobs) {
    return sluice.enqueueAll(jobs).block().stream().map(EnqueueResult::accepted).toList();
  }

  /** Lets a worker take all that it may and finish none, until this many run and the rest wait. */
  private void assertRunning(long running, long blocked, List<JobType<Sync>> types) {
    Sluice.Builder builder = Sluice.builder(sandbox.store);
    types.forEach(type -> builder.handle(type, job -> Mono.never()));
    sandbox.closing(builder.build()).worker("*").run().subscribe();
    await()
        .untilAsserted(
            () ->
                assertThat(List.of(count(JobState.RUNNING), count(JobState.BLOCKED)))
                    .containsExactly(running, blocked));
  }

  private long count(JobState state) {
    return sluice.jobs().count(JobFilter.all().state(state)).block();
  }

  @Test
  void oneAtATimeForEachAccount() {
    JobType<Sync> sync = SYNC.limit(Limit.running(1).per(Sync::accountId));
    assertThat(sync.with(new Sync(7, 1)).limitKeys()).containsExactly("sync:running-per/7");
    accepted(jobs(sync, 1, 1, 1, 2));
    assertRunning(2, 2, List.of(sync));
  }

  @Test
  void noDuplicates() {
    JobType<Sync> sync =
        SYNC.limit(Limit.unfinished(1).per(Sync::accountId).lifetime(Duration.ofHours(6)));
    assertThat(accepted(jobs(sync, 1, 1, 2))).containsExactly(true, false, true);
  }

  @Test
  void onlyTheLatest() {
    JobType<Sync> sync = SYNC.limit(Limit.waiting(1).per(Sync::accountId).replacing());

    Mono<EnqueueResult> debounced =
        sluice.enqueue(sync.with(new Sync(7, 3)).after(Duration.ofSeconds(30)));
    accepted(jobs(sync, 7));
    assertThat(debounced.block().replaced()).isTrue();
    assertThat(Sandbox.jobs(sluice))
        .singleElement()
        .extracting(JobInfo::state, job -> job.args(Sync.class).seats())
        .containsExactly(JobState.SCHEDULED, 3);
  }

  @Test
  void aHundredCallsAMinuteAcrossTypes() {
    Limit<Object> api = Limit.starts(100, Duration.ofMinutes(1)).named("billing-api");

    JobType<Sync> sync = SYNC.limit(api);
    JobType<Sync> export = EXPORT.limit(api);
    accepted(jobs(sync, new long[60]));
    accepted(jobs(export, new long[60]));
    Sluice working =
        sandbox.engine(
            builder ->
                builder.handle(sync, job -> Mono.empty()).handle(export, job -> Mono.empty()));
    assertThat(working.worker("*").drain().count().block()).isEqualTo(100);
  }

  @Test
  void severalAtOnce() {
    JobType<Sync> sync =
        SYNC.limit(Limit.running(10))
            .limit(Limit.running(1).per(Sync::accountId).max(Sync::seats))
            .limit(Limit.waiting(5).per(Sync::accountId));
    assertThat(accepted(jobs(sync, 1, 1, 1, 1, 1, 1)))
        .containsExactly(true, true, true, true, true, false);
    assertRunning(2, 3, List.of(sync));
  }

  @Test
  void aSmallTenantDoesNotWaitForALargeOne() {
    JobType<Sync> sync = SYNC.fairBy(Sync::accountId);
    accepted(jobs(sync, new long[200]));
    long small = sluice.enqueue(sync.with(new Sync(7, 1))).block().id();
    Sluice working = sandbox.engine(builder -> builder.handle(sync, job -> Mono.empty()));
    assertThat(working.worker("*:1").drain().take(3).map(Outcome::jobId).collectList().block())
        .contains(small);
  }

  @Test
  void aPauseHoldsJobsAndAFuseDiscardsThem() {
    Sluice working = sandbox.engine(builder -> builder.handle(SYNC, job -> Mono.empty()));
    Mono<Void> pause = sluice.pauses().pause(Pauses.Scope.TYPE, "sync");
    Mono<Void> resume = sluice.pauses().resume(Pauses.Scope.TYPE, "sync");
    Mono<Void> set = sluice.pauses().setFuse("sync", "The importer corrupts prices");
    Mono<Void> clear = sluice.pauses().clearFuse("sync");
    accepted(jobs(SYNC, 1));
    pause.block();
    assertThat(Sandbox.drain(working)).isEmpty();
    resume.then(set).block();
    Sandbox.drain(working);
    assertThat(Sandbox.jobs(sluice).get(0).error().orElseThrow()).contains("corrupts prices");
    clear.block();
    accepted(jobs(SYNC, 1));
    assertThat(Sandbox.drain(working))
        .extracting(Outcome::kind)
        .containsExactly(Outcome.Kind.SUCCEEDED);
  }
}
