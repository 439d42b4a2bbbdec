package dev.sluice.conformance;

import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class EnqueueTest extends OnEveryStore {
  @Test
  void aJobReadsBackAsItWasEnqueued() {
    Task task = new Task("it's \"100%\"; \\ 日本語 🙂", 7);
    long id = enqueue(PLAIN.label("kind").with(task).queue("mail's %").priority(-3).label("a,{b}"));

    JobInfo job = find(id);
    assertThat(job.args(Task.class)).isEqualTo(task);
    assertThat(job)
        .extracting(JobInfo::type, JobInfo::queue, JobInfo::priority, JobInfo::attempts)
        .containsExactly("plain", "mail's %", -3, 0);
    assertThat(job.labels()).containsExactlyInAnyOrder("kind", "a,{b}");
    assertThat(job.state()).isEqualTo(READY);
    assertThat(job.runAt()).isEqualTo(job.enqueuedAt());
    assertThat(find(id + 1)).isNull();
  }

  @Test
  void bulkIdsRiseInTheOrderOfTheList() {
    List<Long> ids = enqueueAll(many(300, PLAIN, "a"));

    assertThat(ids).isSorted().doesNotHaveDuplicates();
    assertThat(find(ids.get(123)).args(Task.class).number()).isEqualTo(123);
    assertThat(enqueueAll(List.of())).isEmpty();
  }

  @Test
  void jobsRunByPriorityThenTimeThenId() {
    Instant past = Instant.parse("2020-01-01T00:00:00Z");
    long last = enqueue(plain().priority(Integer.MAX_VALUE).at(past));
    long now = enqueue(plain());
    long old = enqueue(plain().at(past).queue("x"));
    long oldTwin = enqueue(plain().at(past));
    long ancient = enqueue(plain().at(Instant.parse("0001-01-01T00:00:00Z")));
    long first = enqueue(plain().priority(Integer.MIN_VALUE).queue("y"));

    assertThat(drain("*:1", PLAIN)).containsExactly(first, ancient, old, oldTwin, now, last);
  }

  @Test
  void everyPriorityIsReachedHoweverManyThereAre() {
    List<Long> ids =
        enqueueAll(IntStream.range(0, 120).mapToObj(n -> plain().priority(n)).toList());

    assertThat(drain("*:1", PLAIN)).isEqualTo(ids);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          *          | b a mail mail_eu mailXeu
          a, b       | b a
          +a,b       | a b
          -a,mail*   | b
          mail_*     | mail_eu
          +mail*,b   | mail mail_eu mailXeu b
          """)
  void queueSyntaxChoosesAndOrdersQueues(String queues, String expected) {
    Stream.of("b", "a", "mail", "mail_eu", "mailXeu").forEach(name -> enqueue(plain().queue(name)));

    assertThat(drain(queues + ":1", PLAIN))
        .extracting(id -> find(id).queue())
        .containsExactly(expected.split(" "));
  }

  @Test
  void anIdleWorkerIsWokenForAQueueThatItHasNeverSeen() {
    startHolding("*", PLAIN);

    held.awaitRunning(enqueue(plain().queue("new 日本 'q'").priority(9)));
  }

  @Test
  void aJobThatStandsBeforeTheCursorIsFound() {
    startHolding("*", PLAIN);
    long first = enqueue(plain());
    held.awaitRunning(first);

    held.awaitRunning(first, enqueue(plain().at(Instant.EPOCH)));
  }

  @Test
  void aDelayedJobStartsWhenDueAndNotBefore() {
    start("*", builder -> builder.handle(PLAIN, job -> Mono.empty()));
    long distant = enqueue(plain().at(Instant.parse("9999-12-30T00:00:00Z")));
    long soon = enqueue(plain().after(Duration.ofMillis(150)));

    JobInfo job = get(client.await(soon));

    assertThat(job.runAt()).isEqualTo(job.enqueuedAt().plusMillis(150));
    assertThat(all(jobs.attempts(soon)).get(0).startedAt()).isAfterOrEqualTo(job.runAt());
    assertThat(state(distant)).isEqualTo(SCHEDULED);
  }

  @Test
  void aScheduledJobReadsAsReadyOnceDueAndADrainRunsIt() {
    long id = enqueue(plain().after(Duration.ofMillis(20)));
    enqueue(plain().after(HOUR));

    awaitState(READY, id);
    assertThat(ids(JobFilter.all().state(READY))).containsExactly(id);
    assertThat(drain("*", PLAIN)).containsExactly(id);
  }

  @Test
  void jobsWithNoHandlerAreLeftForAProcessThatHasOne() {
    List<Long> others = enqueueAll(many(1500, OTHER, "a"));
    long mine = enqueue(plain());

    assertThat(drain("*", PLAIN)).containsExactly(mine);
    assertThat(find(others.get(0)).attempts()).isZero();
    assertThat(drain("*", OTHER)).containsExactlyInAnyOrderElementsOf(others);
  }

  @Test
  void competingProcessesRunEachJobOnce() {
    Map<Long, Integer> runs = new ConcurrentHashMap<>();
    for (int i = 0; i < 3; i++) {
      start(
          "*:20",
          builder ->
              builder.handle(PLAIN, job -> Mono.just(runs.merge(job.id(), 1, Integer::sum))));
    }

    get(Flux.fromIterable(many(1000, PLAIN, "a")).flatMap(client::enqueue).then());

    awaitCount(SUCCEEDED, 1000);
    assertThat(runs).hasSize(1000);
    assertThat(runs.values()).containsOnly(1);
  }

  @Test
  void aMegabyteOfArgumentsReachesTheHandler() {
    String large = "x".repeat(1 << 20);
    enqueue(job(PLAIN, large));
    List<Task> seen = new CopyOnWriteArrayList<>();

    drain("*", builder -> builder.handle(PLAIN, job -> Mono.just(seen.add(job.args()))));

    assertThat(seen).containsExactly(Task.of(large));
  }

  @Test
  void anEnqueueIsHiddenUntilItsTransactionCommitsAndThenRuns() {
    startHolding("*", PLAIN);
    OpenTransaction<EnqueueResult> open = new OpenTransaction<>(subject, client.enqueue(plain()));
    long later = enqueue(plain());
    held.awaitRunning(later);
    assertThat(find(open.result().id())).isNull();

    open.commit();

    held.awaitRunning(later, open.result().id());
  }

  @Test
  void anEnqueueThatRollsBackNeverRuns() {
    new OpenTransaction<>(subject, client.enqueue(plain())).rollBack();

    assertThat(ids(JobFilter.all())).isEmpty();
  }
}
