package dev.sluice.conformance;

import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.AttemptInfo;
import dev.sluice.Backoff;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Outcome.Kind;
import dev.sluice.internal.store.Actions;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;

class ActionsTest extends OnEveryStore {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          retry      | 3 | scheduled ready ready paused succeeded ready ready
          runNow     | 2 | ready ready ready paused succeeded discarded cancelled
          reschedule | 4 | scheduled scheduled scheduled paused succeeded discarded cancelled
          pause      | 3 | paused paused paused paused succeeded discarded cancelled
          resume     | 1 | scheduled scheduled ready ready succeeded discarded cancelled
          discard    | 4 | discarded discarded discarded discarded succeeded discarded cancelled
          cancel     | 4 | cancelled cancelled cancelled cancelled succeeded discarded cancelled
          delete     | 7 | gone gone gone gone gone gone gone
          clear      | 4 | gone gone gone gone succeeded discarded cancelled
          """)
  void anActionChangesOnlyTheJobsInAStateToTakeIt(String action, long count, String states) {
    long awaitingRetry = enqueue(plain());
    failDue(PLAIN);
    long succeeded = enqueue(plain());
    drain("*", PLAIN);
    long discarded = enqueue(plain());
    get(jobs.discard(JobFilter.ids(discarded)));
    long cancelled = enqueue(plain());
    get(jobs.cancel(JobFilter.ids(cancelled)));
    List<Long> fresh = enqueueAll(List.of(plain().after(HOUR), plain(), plain().paused()));
    long bystander = enqueue(plain().queue("elsewhere"));

    assertThat(get(apply(action, JobFilter.all().queue("default")))).isEqualTo(count);

    assertThat(
            List.of(
                fresh.get(0),
                awaitingRetry,
                fresh.get(1),
                fresh.get(2),
                succeeded,
                discarded,
                cancelled))
        .extracting(id -> get(jobs.find(id).map(job -> job.state().text()).defaultIfEmpty("gone")))
        .containsExactly(states.split(" "));
    assertThat(state(bystander)).isEqualTo(READY);
  }

  private Mono<Long> apply(String action, JobFilter filter) {
    return switch (action) {
      case "retry" -> jobs.retry(filter);
      case "runNow" -> jobs.runNow(filter);
      case "reschedule" -> jobs.reschedule(filter, Instant.now().plus(HOUR));
      case "pause" -> jobs.pause(filter);
      case "resume" -> jobs.resume(filter);
      case "discard" -> jobs.discard(filter);
      case "cancel" -> jobs.cancel(filter);
      case "delete" -> jobs.delete(filter);
      default -> jobs.clear("default");
    };
  }

  @Test
  void aRetryByHandGivesAFreshAllowanceAndKeepsTheHistory() {
    JobType<Task> twice = PLAIN.maxAttempts(2).backoff(Backoff.fixed(Duration.ZERO));
    long id = enqueue(plain().label("kept"));
    failDue(twice);

    get(jobs.retry(JobFilter.ids(id)));
    assertThat(ids(JobFilter.all())).containsExactly(id);
    assertThat(ids(JobFilter.all().state(DISCARDED))).isEmpty();
    failDue(twice);

    assertThat(history(id))
        .containsExactly(Kind.FAILED, Kind.DISCARDED, Kind.FAILED, Kind.DISCARDED);
    assertThat(all(jobs.attempts(id))).extracting(AttemptInfo::attempt).containsExactly(1, 2, 3, 4);
    assertThat(find(id).labels()).containsExactly("kept");
    assertThat(get(client.monitor().counts()).of(DISCARDED)).isEqualTo(1);
  }

  @Test
  void aJobCanBeCancelledAndRetriedAgainAndAgain() {
    long id = enqueue(plain());
    for (int i = 0; i < 3; i++) {
      assertThat(get(jobs.cancel(JobFilter.ids(id)))).isEqualTo(1);
      assertThat(find(id).error()).contains(Actions.CANCELLED);
      assertThat(get(jobs.retry(JobFilter.ids(id)))).isEqualTo(1);
    }

    assertThat(drain("*", PLAIN)).containsExactly(id);
    assertThat(history(id)).containsExactly(Kind.SUCCEEDED);
    assertThat(get(jobs.retry(JobFilter.ids(id)))).isZero();
  }

  @Test
  void whateverMakesAJobDueWakesAnIdleWorker() {
    long early = enqueue(plain().after(HOUR));
    long moved = enqueue(plain().after(HOUR));
    long soon = enqueue(plain().after(HOUR));
    long resumed = enqueue(plain().paused());
    long retried = enqueue(plain());
    get(jobs.cancel(JobFilter.ids(retried)));
    startHolding("*", PLAIN);

    get(jobs.runNow(JobFilter.ids(early)));
    held.succeed(early);
    get(jobs.reschedule(JobFilter.ids(moved), Instant.EPOCH));
    held.succeed(moved);
    get(jobs.reschedule(JobFilter.ids(soon), Instant.now().plusMillis(100)));
    held.succeed(soon);
    get(jobs.resume(JobFilter.ids(resumed)));
    held.succeed(resumed);
    get(jobs.retry(JobFilter.ids(retried)));
    held.succeed(retried);

    awaitCount(SUCCEEDED, 5);
  }

  @Test
  void aCancelDiscardOrDeleteReachesAHandlerInAnotherProcess() {
    startHolding("*", PLAIN);
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    held.awaitRunning(ids.toArray(Long[]::new));

    get(jobs.cancel(JobFilter.ids(ids.get(0))));
    get(jobs.discard(JobFilter.ids(ids.get(1))));
    get(jobs.delete(JobFilter.ids(ids.get(2))));

    held.awaitRunning();
    assertThat(get(client.await(ids.get(0))).error()).contains(Actions.CANCELLED);
    assertThat(get(client.await(ids.get(1))).error()).contains(Actions.DISCARDED);
    eventually(() -> assertThat(find(ids.get(2))).isNull());
    assertThat(history(ids.get(2))).isEmpty();
  }

  @Test
  void aRunningJobIsNotMovedPausedOrCleared() {
    long id = enqueue(plain());
    new Owner(storage).claimOne();

    for (String action : List.of("retry", "runNow", "reschedule", "pause", "resume", "clear")) {
      assertThat(get(apply(action, JobFilter.all()))).as(action).isZero();
    }
    assertThat(state(id)).isEqualTo(RUNNING);
  }

  @Test
  void aChangeOfThousandsOfJobsReachesEachOnce() {
    enqueueAll(many(2500, PLAIN, "a"));

    for (String action : List.of("reschedule", "runNow", "cancel", "retry", "delete")) {
      assertThat(get(apply(action, JobFilter.all()))).as(action).isEqualTo(2500);
    }
  }

  @Test
  void anActionRollsBackWithItsTransaction() {
    long id = enqueue(plain());

    OpenTransaction<Long> open = new OpenTransaction<>(subject, jobs.cancel(JobFilter.ids(id)));
    open.rollBack();

    assertThat(open.result()).isEqualTo(1);
    assertThat(drain("*", PLAIN)).containsExactly(id);
  }
}
