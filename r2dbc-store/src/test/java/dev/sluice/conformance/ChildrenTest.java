package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.ChildFailedException;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class ChildrenTest extends DurableFixture {
  private static final JobType<Task> CHILD = JobType.of("child", Task.class).maxAttempts(1);

  private static Mono<String> callChild(RunningJob<?> job) {
    return job.call("child", job(CHILD, "a"), String.class);
  }

  private long childOf(long parent) {
    return all(jobs.journal(parent)).get(0).childId().orElseThrow();
  }

  @Test
  void aChildIsEnqueuedOnceAndItsResultOutlivesIt() {
    long id = enqueue(plain());
    runDue(PLAIN, ChildrenTest::callChild);
    long child = childOf(id);
    assertThat(state(id)).isEqualTo(BLOCKED);
    assertThat(waits(id))
        .singleElement()
        .returns(WaitReason.Kind.CHILD, WaitReason::kind)
        .returns(List.of(child), WaitReason::jobIds);
    assertThat(get(jobs.parent(child))).isEqualTo(id);
    assertThat(get(jobs.parent(id))).isNull();

    get(jobs.reschedule(JobFilter.ids(id), Instant.EPOCH));
    assertThat(runDue(PLAIN, ChildrenTest::callChild)).containsExactly(Outcome.Kind.SNOOZED);
    assertThat(runDue(CHILD, job -> work("made"))).hasSize(1);
    get(jobs.cleanUp(Duration.ZERO));
    runDue(PLAIN, ChildrenTest::callChild);

    assertThat(result(id)).isEqualTo("made");
    assertThat(ids(JobFilter.all())).containsExactly(id);
  }

  @Test
  void aParentHearsOfEachWayInWhichAChildEnds() {
    List<Long> parents = enqueueAll(many(5, PLAIN, "a"));
    Function<RunningJob<Task>, Mono<?>> parent =
        job ->
            callChild(job)
                .onErrorResume(ChildFailedException.class, e -> Mono.just(e.getMessage()));
    runDue(PLAIN, parent);
    List<Long> children = parents.stream().map(this::childOf).toList();

    get(jobs.cancel(JobFilter.ids(children.get(0))));
    get(subject.inTransaction(jobs.delete(JobFilter.ids(children.get(1)))));
    runDue(
        CHILD,
        job ->
            switch (children.indexOf(job.id())) {
              case 2 -> Mono.error(new ArithmeticException("boom"));
              case 3 ->
                  work("joined")
                      .doOnNext(job::result)
                      .then(subject.inTransaction(job.completeInTransaction()));
              default -> Mono.empty();
            });
    runDue(PLAIN, parent);

    assertThat(parents)
        .map(id -> result(id).replaceFirst(".*\\) ", ""))
        .containsExactly(
            "was cancelled: Cancelled on request",
            "was deleted",
            "was discarded: java.lang.ArithmeticException: boom",
            "joined",
            "none");
  }

  @Test
  void cancellingAParentCancelsItsDescendantsAndARetryBringsThemBack() {
    Function<RunningJob<Task>, Mono<?>> nested =
        job ->
            job.args().number() == 2
                ? callChild(job)
                : job.call(
                    "child", PLAIN.with(new Task("a", job.args().number() + 1)), String.class);
    long id = enqueue(plain());
    runDue(PLAIN, nested);
    startHolding("*", CHILD);
    long leaf = childOf(childOf(childOf(id)));
    held.awaitRunning(leaf);

    assertThat(get(jobs.cancel(JobFilter.ids(id)))).isOne();
    awaitCount(CANCELLED, 4);
    assertThat(error(childOf(id))).isEqualTo("Its parent was cancelled");

    get(jobs.retry(JobFilter.ids(id)));
    held.end(leaf, job -> Mono.fromRunnable(() -> job.result("leaf")));
    awaitState(SUCCEEDED, leaf);
    runDue(PLAIN, nested);
    assertThat(result(id)).isEqualTo("leaf");
    assertThat(ids(JobFilter.all())).hasSize(4);
  }

  @Test
  void aParentThatIsRetriedAfterItsChildGetsTheNewResult() {
    long id = enqueue(job(ONCE, "a"));
    runDue(ONCE, ChildrenTest::callChild);
    failDue(CHILD);
    runDue(ONCE, ChildrenTest::callChild);
    assertThat(error(id)).contains("ChildFailedException", "boom");

    assertThat(get(jobs.retry(JobFilter.all()))).isEqualTo(2);
    assertThat(runDue(ONCE, ChildrenTest::callChild)).containsExactly(Outcome.Kind.SNOOZED);
    runDue(CHILD, job -> work("mended"));
    runDue(ONCE, ChildrenTest::callChild);

    assertThat(result(id)).isEqualTo("mended");
  }

  @Test
  void aFailureThatTheParentWentOnFromStays() {
    long id = enqueue(job(ONCE, "a"));
    Function<RunningJob<Task>, Mono<String>> compensating =
        job -> callChild(job).onErrorResume(error -> job.run("undo", String.class, work("undone")));
    runDue(ONCE, compensating::apply);
    failDue(CHILD);
    runDue(ONCE, job -> compensating.apply(job).then(Mono.error(new ArithmeticException())));

    get(jobs.retry(JobFilter.all()));
    runDue(CHILD, job -> work("mended"));
    runDue(ONCE, compensating::apply);

    assertThat(result(id)).isEqualTo("undone");
  }

  @Test
  void aChildThatIsRefusedLeavesNoEntry() {
    long first = enqueue(job(CHILD, "a").key("k"));
    long id = enqueue(plain());

    runDue(PLAIN, job -> job.call("child", job(CHILD, "a").key("k"), String.class));

    assertThat(error(id)).contains("entry \"child\" was refused", "job " + first);
    assertThat(journal(id)).isEmpty();
  }

  @Test
  void childrenThatEndWhileTheirParentsSuspendAreNeverMissed() {
    int parents = Integer.getInteger("sluice.races", 160) / 4;
    start(
        "*:32",
        builder ->
            builder
                .handle(CHILD, job -> Mono.fromRunnable(() -> job.result(job.args().number())))
                .handle(
                    PLAIN,
                    job ->
                        Flux.range(1, 4)
                            .flatMap(
                                n -> job.call("c" + n, CHILD.with(new Task("a", n)), Integer.class))
                            .reduce(Integer::sum)
                            .doOnNext(job::result)));

    List<Integer> sums =
        Flux.range(0, parents)
            .flatMap(
                n ->
                    client
                        .enqueue(plain())
                        .flatMap(job -> client.await(job.id()))
                        .timeout(Waits.PATIENCE),
                8)
            .map(job -> job.result(Integer.class).orElse(0))
            .collectList()
            .block();

    assertThat(sums).containsOnly(10);
    assertThat(get(jobs.count(JobFilter.all().type("child")))).isEqualTo(4L * parents);
  }
}
