package dev.sluice.conformance;

import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.AttemptInfo;
import dev.sluice.Backoff;
import dev.sluice.Claim;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Outcome.Kind;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class AttemptsTest extends OnEveryStore {
  private static final JobType<Task> EAGER = PLAIN.backoff(Backoff.fixed(Duration.ZERO));

  @Test
  void eachFailureIsRecordedAndTheLastDiscardsTheJob() {
    long id = enqueue(plain());

    failDue(EAGER.maxAttempts(3));

    assertThat(all(jobs.attempts(id)))
        .extracting(AttemptInfo::attempt, AttemptInfo::outcome)
        .containsExactly(tuple(1, Kind.FAILED), tuple(2, Kind.FAILED), tuple(3, Kind.DISCARDED));
    assertThat(all(jobs.attempts(id)))
        .allSatisfy(
            attempt -> {
              assertThat(attempt.error().orElseThrow()).contains("boom");
              assertThat(attempt.finishedAt()).isAfterOrEqualTo(attempt.startedAt());
            });
    assertThat(state(id)).isEqualTo(DISCARDED);
    assertThat(find(id).attempts()).isEqualTo(3);
    assertThat(find(id).error().orElseThrow()).contains("IllegalStateException", "boom");
  }

  @Test
  void aFailedJobWaitsOutItsBackoffWithItsErrorShown() {
    long id = enqueue(plain());

    failDue(PLAIN);

    JobInfo job = find(id);
    assertThat(job.state()).isEqualTo(SCHEDULED);
    assertThat(job.error().orElseThrow()).contains("boom");
    assertThat(job.runAt()).isEqualTo(all(jobs.attempts(id)).get(0).finishedAt().plus(HOUR));
  }

  @Test
  void aRetryStartsByItselfAndItsSuccessClearsTheError() {
    startHolding("*", PLAIN.backoff(Backoff.fixed(Duration.ofMillis(30))));
    long id = enqueue(plain());

    held.fail(id);
    held.succeed(id);

    assertThat(get(client.await(id)).error()).isEmpty();
    assertThat(history(id)).containsExactly(Kind.FAILED, Kind.SUCCEEDED);
  }

  @Test
  void aSnoozeSpendsNoAttemptAndKeepsTheCheckpoint() {
    startHolding("*", PLAIN);
    long id = enqueue(plain());

    held.end(id, job -> job.checkpoint(41).then(job.snooze(Duration.ofMillis(20))));
    held.end(
        id,
        job ->
            Mono.fromRunnable(
                () -> job.result(job.attempt() + job.lastCheckpoint(Integer.class).orElseThrow())));

    assertThat(get(client.await(id)).result(Integer.class)).contains(42);
    assertThat(history(id)).containsExactly(Kind.SUCCEEDED);
  }

  @Test
  void aReleasedJobKeepsItsPlaceAndItsAttempts() {
    List<Long> ids = enqueueAll(many(2, PLAIN, "a"));
    Sluice engine = engine(builder -> builder.handle(PLAIN, held::hold));

    get(engine.checkout("*").take(1).concatMap(Claim::release).then());

    assertThat(find(ids.get(0)).attempts()).isZero();
    assertThat(history(ids.get(0))).isEmpty();
    assertThat(drain("*:1", PLAIN)).isEqualTo(ids);
  }

  @Test
  void progressAndTheOwnerShowWhileAJobRuns() {
    start("*", b -> b.handle(PLAIN, job -> job.progress(3, Long.MAX_VALUE).then(held.hold(job))));
    long id = enqueue(plain());

    eventually(
        () ->
            assertThat(find(id).progress().map(done -> List.of(done.done(), done.total())))
                .contains(List.of(3L, Long.MAX_VALUE)));
    assertThat(find(id).processId()).hasValue(all(client.monitor().processes()).get(0).id());
    assertThat(find(id).attempts()).isEqualTo(1);
  }

  @Test
  void argumentsThatNoLongerFitFailTheirJobAlone() {
    long broken = enqueue(JobType.of("plain", int[].class).with(new int[] {1}));
    long sound = enqueue(plain());

    assertThat(drain("*", PLAIN)).containsExactly(sound);
    assertThat(find(broken).error().orElseThrow()).contains("UndecodableArgsException");
    assertThat(history(broken)).containsExactly(Kind.FAILED);
  }

  @Test
  void aCompletionCommitsWithTheTransactionOfItsHandler() {
    startHolding("*", PLAIN);
    long id = enqueue(plain());

    held.end(
        id,
        job ->
            subject
                .inTransaction(job.enqueue(job(OTHER, "a")).then(job.completeInTransaction()))
                .then(Mono.error(new IllegalStateException("after the commit"))));

    assertThat(get(client.await(id)).state()).isEqualTo(SUCCEEDED);
    assertThat(history(id)).containsExactly(Kind.SUCCEEDED);
    assertThat(ids(JobFilter.all().type("other"))).hasSize(1);
  }

  @Test
  void aCompletionThatRollsBackLeavesTheJobToFail() {
    startHolding("*", PLAIN);
    long id = enqueue(plain());

    held.end(
        id,
        job ->
            subject.inTransaction(
                job.enqueue(job(OTHER, "a"))
                    .then(job.completeInTransaction())
                    .then(Mono.error(new IllegalStateException("before the commit")))));

    awaitState(SCHEDULED, id);
    assertThat(history(id)).containsExactly(Kind.FAILED);
    assertThat(ids(JobFilter.all().type("other"))).isEmpty();
  }
}
