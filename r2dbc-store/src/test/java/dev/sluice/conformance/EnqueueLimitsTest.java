package dev.sluice.conformance;

import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class EnqueueLimitsTest extends OnEveryStore {
  private static final JobType<Task> ONE_WAITING = type("waits", Limit.waiting(1).per(Task::key));
  private static final JobType<Task> UNIQUE = type("unique", Limit.unfinished(1).per(Task::key));

  @Test
  void aRefusalNamesTheLimitAndTheJobInTheWay() {
    long holder = enqueue(job(UNIQUE, "a"));

    EnqueueResult.Refusal refusal = offer(job(UNIQUE, "a")).refusal().orElseThrow();

    assertThat(refusal.limit()).contains("unique:unfinished-per");
    assertThat(refusal.blockingJobId()).hasValue(holder);
    assertThat(refusal.vetoed()).isFalse();
    assertThat(offer(job(UNIQUE, "b")).accepted()).isTrue();
  }

  @Test
  void aWaitingTicketEndsAtTheStartAndARetryRunsBesideItsTwin() {
    long first = enqueue(job(ONE_WAITING, "a"));
    assertThat(offer(job(ONE_WAITING, "a")).accepted()).isFalse();
    startHolding("default", ONE_WAITING.backoff(Backoff.fixed(Duration.ofMillis(10))));
    held.awaitRunning(first);
    long twin = enqueue(job(ONE_WAITING, "a").paused());

    held.fail(first);
    held.succeed(first);

    awaitState(SUCCEEDED, first);
    assertThat(offer(job(ONE_WAITING, "a")).accepted()).isFalse();
    get(jobs.resume(JobFilter.ids(twin)));
    held.awaitRunning(twin);
  }

  @Test
  void anUnfinishedTicketLastsThroughRunsAndRetries() {
    startHolding("*", UNIQUE);
    long id = enqueue(job(UNIQUE, "a"));
    held.awaitRunning(id);
    assertThat(offer(job(UNIQUE, "a")).accepted()).isFalse();
    held.fail(id);
    awaitState(SCHEDULED, id);
    assertThat(offer(job(UNIQUE, "a")).accepted()).isFalse();

    get(jobs.runNow(JobFilter.ids(id)));
    held.succeed(id);

    get(client.await(id));
    assertThat(offer(job(UNIQUE, "a")).accepted()).isTrue();
  }

  @Test
  void aJobThatIsEndedByHandGivesUpItsTickets() {
    JobType<Task> both = UNIQUE.limit(Limit.waiting(1));
    List<Function<JobFilter, Mono<Long>>> actions =
        List.of(jobs::cancel, jobs::discard, jobs::delete);

    for (Function<JobFilter, Mono<Long>> action : actions) {
      get(action.apply(JobFilter.ids(enqueue(job(both, "a")))));
      get(subject.inTransaction(action.apply(JobFilter.ids(enqueue(job(both, "a"))))));
    }

    assertThat(offer(job(both, "a")).accepted()).isTrue();
  }

  @Test
  void aUniqueJobThatIsRetriedByHandRunsBesideItsTwin() {
    long first = enqueue(job(UNIQUE, "a"));
    failDue(UNIQUE.maxAttempts(1));
    long twin = enqueue(job(UNIQUE, "a"));

    assertThat(get(jobs.retry(JobFilter.ids(first)))).isEqualTo(1);

    assertThat(drain("*", UNIQUE)).containsExactlyInAnyOrder(first, twin);
  }

  @Test
  void anEnqueuesTicketOutlivesItsJob() {
    JobType<Task> twiceAnHour = type("hourly", Limit.enqueues(2, HOUR));
    enqueueAll(many(2, twiceAnHour, "a"));
    drain("*", twiceAnHour);
    get(jobs.cleanUp(Duration.ZERO));

    assertThat(offer(job(twiceAnHour, "a")).accepted()).isFalse();
  }

  @Test
  void aTicketStopsCountingAfterItsWindowOrLifetime() {
    Duration period = Duration.ofMillis(100);
    for (Limit<Object> limit :
        List.of(Limit.enqueues(1, period), Limit.unfinished(1).lifetime(period))) {
      Job<Task> job = job(type("brief", limit), "a");
      Instant start = find(enqueue(plain())).enqueuedAt();
      enqueue(job);

      eventually(() -> assertThat(offer(job).accepted()).isTrue());

      assertThat(find(ids(JobFilter.all()).get(0)).enqueuedAt())
          .isAfterOrEqualTo(start.plus(period));
    }
  }

  @Test
  void aBulkEnqueueCountsItsOwnJobs() {
    JobType<Task> two = type("two", Limit.waiting(2).per(Task::key));

    List<EnqueueResult> results =
        get(
            client.enqueueAll(
                List.of(job(two, "a"), plain(), job(two, "a"), job(two, "a"), job(two, "b"))));

    assertThat(results)
        .extracting(EnqueueResult::accepted)
        .containsExactly(true, true, true, false, true);
    assertThat(results.stream().filter(EnqueueResult::accepted).map(EnqueueResult::id)).isSorted();
  }

  @Test
  void aRefusedJobTakesNoneOfItsTickets() {
    JobType<Task> shop = type("shop", Limit.waiting(2)).limit(Limit.waiting(1).per(Task::key));

    assertThat(Stream.of("a", "a", "b", "c").map(key -> offer(job(shop, key)).accepted()))
        .containsExactly(true, false, true, false);
  }

  @Test
  void racingEnqueuesFillALimitExactly() {
    JobType<Task> five = type("five", Limit.unfinished(5));

    List<EnqueueResult> results =
        all(Flux.fromIterable(many(60, five, "a")).flatMap(client::enqueue));

    assertThat(results).filteredOn(EnqueueResult::accepted).hasSize(5);
    assertThat(ids(JobFilter.all())).hasSize(5);
  }

  @Test
  void aRollbackGivesTheTicketBack() {
    new OpenTransaction<>(subject, client.enqueue(job(UNIQUE, "a"))).rollBack();

    assertThat(offer(job(UNIQUE, "a")).accepted()).isTrue();
  }

  @Test
  void aDebouncedJobGivesItsArgumentsAndTimeToItsWaitingTwin() {
    JobType<Task> debounced = type("debounced", Limit.waiting(1).per(Task::key).replacing());
    startHolding("*", debounced);
    long twin = enqueue(debounced.with(new Task("a", 1)).after(HOUR));

    EnqueueResult later = offer(debounced.with(new Task("a", 2)).after(HOUR.multipliedBy(2)));
    assertThat(later.replaced()).isTrue();
    assertThat(later.id()).isEqualTo(twin);
    assertThat(find(twin).runAt()).isAfter(find(twin).enqueuedAt().plus(HOUR.plusMinutes(59)));

    enqueue(debounced.with(new Task("a", 3)));
    held.awaitRunning(twin);
    assertThat(find(twin).args(Task.class).number()).isEqualTo(3);
    assertThat(offer(debounced.with(new Task("a", 4))).replaced()).isFalse();
  }

  @Test
  void aRunningTwinIsNeverReplaced() {
    JobType<Task> debounced = type("debounced", Limit.unfinished(1).replacing());
    startHolding("*", debounced);
    held.awaitRunning(enqueue(job(debounced, "a")));

    assertThat(offer(job(debounced, "b")).accepted()).isFalse();
  }

  @Test
  void theLastOfABulkOfDebouncedJobsWins() {
    JobType<Task> debounced = type("debounced", Limit.waiting(1).replacing());

    List<Long> ids = enqueueAll(many(3, debounced, "a"));

    assertThat(ids).containsOnly(ids.get(0));
    assertThat(find(ids.get(0)).args(Task.class).number()).isEqualTo(2);
  }
}
