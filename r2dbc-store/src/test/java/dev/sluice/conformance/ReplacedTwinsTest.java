package dev.sluice.conformance;

import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;

/** A twin that is replaced takes all that the new job would have had. */
class ReplacedTwinsTest extends OnEveryStore {
  private static final Limit<Task> DEBOUNCE = Limit.waiting(1).per(Task::key).replacing();
  private static final JobType<Task> DEBOUNCED = type("debounced", DEBOUNCE);

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theTwinTakesTheQueuePriorityAndLabels(boolean inOneCall) {
    Job<Task> first = job(DEBOUNCED, "a").queue("slow").priority(5).label("old");
    Job<Task> second = job(DEBOUNCED, "a").queue("fast").priority(-1).label("new");

    List<Long> ids =
        inOneCall ? enqueueAll(List.of(first, second)) : List.of(enqueue(first), enqueue(second));

    JobInfo twin = find(ids.get(0));
    assertThat(twin.queue()).isEqualTo("fast");
    assertThat(twin.priority()).isEqualTo(-1);
    assertThat(twin.labels()).containsExactly("new");
    assertThat(drain("slow", DEBOUNCED)).isEmpty();
    assertThat(drain("fast", DEBOUNCED)).containsExactly(ids.get(1));
  }

  @Test
  void aTwinIsMovedNoLaterThanItsLongestWait() {
    Duration longest = HOUR.multipliedBy(2);
    JobType<Task> type = type("bounded", DEBOUNCE.replacing(longest));
    long id = enqueue(job(type, "a").after(HOUR));
    Instant first = find(id).enqueuedAt();

    enqueue(task(type, "a", 1).at(first.plusSeconds(5_000)));
    assertThat(find(id).runAt()).isEqualTo(first.plusSeconds(5_000));

    for (int number = 2; number < 4; number++) {
      enqueue(task(type, "a", number).after(longest.multipliedBy(number)));
      assertThat(find(id).runAt()).isEqualTo(first.plus(longest));
      assertThat(find(id).args(Task.class).number()).isEqualTo(number);
    }
  }

  @Test
  void aTwinThatHasWaitedItsLongestRunsThoughItIsReplacedAgain() {
    JobType<Task> type = type("bounded", DEBOUNCE.replacing(Duration.ofMillis(1)));
    startHolding("*", type);
    Job<Task> later = job(type, "a").after(HOUR);
    long id = enqueue(later);

    assertThat(enqueue(later)).isEqualTo(id);

    held.awaitRunning(id);
  }

  @Test
  void theTwinTakesTheTurnOfItsNewTenant() {
    JobType<Task> fair = DEBOUNCED.fairBy(Task::number);
    List<Long> ids =
        enqueueAll(List.of(task(fair, "a", 1), task(fair, "b", 1), task(fair, "c", 1)));
    long last = enqueue(task(fair, "d", 1));

    enqueue(task(fair, "d", 2));

    assertThat(drain("*:1", fair)).containsExactly(ids.get(0), last, ids.get(1), ids.get(2));
  }

  @Test
  void aPausedJobPausesItsTwinAndNoLaterOneResumesIt() {
    long twin = enqueue(job(DEBOUNCED, "a"));

    enqueue(job(DEBOUNCED, "a").paused());
    assertThat(state(twin)).isEqualTo(PAUSED);

    enqueue(job(DEBOUNCED, "a"));
    assertThat(state(twin)).isEqualTo(PAUSED);
  }

  @Test
  void aTwinThatHasFailedGetsAllOfItsAttemptsAgain() {
    JobType<Task> twice = type("twice", Limit.unfinished(1).replacing()).maxAttempts(2);
    long twin = enqueue(job(twice, "a"));
    failDue(twice);

    enqueue(job(twice, "b"));
    failDue(twice);

    assertThat(state(twin)).isEqualTo(SCHEDULED);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theTwinMovesToTheNewKeysOfItsOtherLimits(boolean inOneCall) {
    JobType<Task> both = DEBOUNCED.limit(Limit.unfinished(1).per(Task::number));
    List<Job<Task>> offers =
        List.of(task(both, "a", 1), task(both, "a", 2), task(both, "b", 2), task(both, "b", 1));

    List<EnqueueResult> results =
        inOneCall ? get(client.enqueueAll(offers)) : offers.stream().map(this::offer).toList();

    assertThat(results)
        .extracting(EnqueueResult::accepted)
        .containsExactly(true, true, false, true);
    assertThat(results.get(2).refusal().orElseThrow().blockingJobId())
        .hasValue(results.get(0).id());
  }

  @Test
  void aTwinIsNotMovedToAKeyThatIsFull() {
    JobType<Task> both = DEBOUNCED.limit(Limit.unfinished(1).per(Task::number));
    long twin = enqueue(task(both, "a", 1));
    long other = enqueue(task(both, "b", 2));

    EnqueueResult moved = offer(task(both, "a", 2));

    assertThat(moved.refusal().orElseThrow().blockingJobId()).hasValue(other);
    assertThat(find(twin).args(Task.class).number()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "z"})
  void aTwinIsReplacedBesideALimitThatItFillsWhateverTheNames(String name) {
    JobType<Task> both = type("both", Limit.unfinished(1).named(name)).limit(DEBOUNCE.named("m"));
    long twin = enqueue(task(both, "a", 1));

    EnqueueResult second = offer(task(both, "a", 2));

    assertThat(second.replaced()).isTrue();
    assertThat(find(twin).args(Task.class).number()).isEqualTo(2);
  }

  @Test
  void aRefusalNamesTheFirstFullLimitThatWasDeclared() {
    JobType<Task> both =
        type("both", Limit.waiting(1).named("z")).limit(Limit.waiting(1).named("a"));
    enqueue(job(both, "a"));

    assertThat(offer(job(both, "a")).refusal().orElseThrow().limit()).contains("z");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void twoCallsWithTheSameKeysInOppositeOrdersBothSucceed(boolean inTransactions) {
    List<Job<Task>> forwards =
        IntStream.range(0, 300).mapToObj(n -> job(DEBOUNCED, "k" + n)).toList();
    List<Job<Task>> backwards = new ArrayList<>(forwards);
    Collections.reverse(backwards);
    enqueueAll(forwards.subList(50, 250));

    List<EnqueueResult> results =
        all(
            Flux.just(forwards, backwards)
                .map(client::enqueueAll)
                .flatMap(call -> inTransactions ? subject.inTransaction(call) : call)
                .flatMapIterable(each -> each));

    assertThat(results).hasSize(600).allMatch(EnqueueResult::accepted);
    assertThat(get(jobs.count(JobFilter.all()))).isEqualTo(300);
  }

  private static Job<Task> task(JobType<Task> type, String key, int number) {
    return type.with(new Task(key, number));
  }
}
