package dev.sluice.conformance;

import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.function.Tuple2;

class SignalsTest extends DurableFixture {
  private static final Duration MOMENT = Duration.ofMillis(30);

  private static Mono<String> shipped(RunningJob<?> job, Duration timeout) {
    return job.awaitSignal("shipped", String.class, timeout).defaultIfEmpty("timed out");
  }

  private void startWaiting(Duration timeout) {
    start(
        "*", builder -> builder.handle(PLAIN, job -> withResult(job, it -> shipped(it, timeout))));
  }

  @Test
  void aSignalWakesTheJobThatHasItsKey() {
    startWaiting(HOUR);
    long id = enqueue(plain().key("order-42"));
    long other = enqueue(plain().key("order-4"));
    awaitState(SCHEDULED, id, other);
    assertThat(waits(id)).singleElement().returns(WaitReason.Kind.SIGNAL, WaitReason::kind);

    assertThat(signal(id, "another", 1)).isOne();
    JobFilter order = JobFilter.all().type("plain").key("order-42");
    assertThat(get(jobs.signal(order, "shipped", "parcel"))).isOne();

    awaitState(SUCCEEDED, id);
    assertThat(result(id)).isEqualTo("parcel");
    assertThat(get(jobs.signal(order, "late", "parcel"))).isZero();
    assertThat(state(other)).isEqualTo(SCHEDULED);
  }

  @Test
  void theFirstSignalOfANameIsKeptUntilTheWait() {
    long id = enqueue(plain());

    assertThat(signal(id, "shipped", "first")).isOne();
    assertThat(signal(id, "shipped", "second")).isZero();

    assertThat(runDue(PLAIN, job -> shipped(job, HOUR))).containsExactly(Outcome.Kind.SUCCEEDED);
    assertThat(result(id)).isEqualTo("first");
  }

  @Test
  void aSignalBetweenTheEntryAndTheSuspensionIsSeen() {
    long id = enqueue(plain());
    Mono<Long> send =
        jobs.journal(id)
            .hasElements()
            .repeat()
            .takeUntil(written -> written)
            .then(jobs.signal(JobFilter.ids(id), "shipped", "parcel"));

    runDue(
        PLAIN,
        job -> Mono.zip(shipped(job, HOUR), job.run("send", Long.class, send)).map(Tuple2::getT1));

    assertThat(result(id)).isEqualTo("parcel");
  }

  @Test
  void aWaitThatTimedOutStaysSo() {
    long id = enqueue(plain());
    Function<RunningJob<Task>, Mono<?>> handler =
        job -> shipped(job, Duration.ZERO).delayUntil(answer -> job.sleep("nap", HOUR));
    runDue(PLAIN, handler);

    assertThat(signal(id, "shipped", "late")).isZero();
    get(jobs.endSleep(id, "nap"));
    runDue(PLAIN, handler);

    assertThat(result(id)).isEqualTo("timed out");
    assertThat(journal(id)).containsExactly("shipped timed_out", "nap done");
  }

  @Test
  void anOpenTransactionsSignalHoldsTheTimeoutBackAndStallsNoWorker() {
    List<Long> ids = enqueueAll(many(2, PLAIN, "a"));
    List<OpenTransaction<Long>> senders =
        ids.stream()
            .map(
                id ->
                    new OpenTransaction<>(
                        subject, jobs.signal(JobFilter.ids(id), "shipped", "parcel")))
            .toList();
    startWaiting(Duration.ZERO);

    assertThat(get(client.await(enqueue(plain()))).result(String.class)).contains("timed out");
    eventually(() -> assertThat(ids).allMatch(id -> journal(id).contains("shipped waiting")));
    senders.get(0).commit();
    senders.get(1).rollBack();

    awaitState(SUCCEEDED, ids.get(0), ids.get(1));
    assertThat(ids).map(this::result).containsExactly("parcel", "timed out");
  }

  @Test
  void aSignalThatCommitsAfterTheSuspensionWakesTheJob() {
    long id = enqueue(plain());
    OpenTransaction<Long> sender =
        new OpenTransaction<>(subject, jobs.signal(JobFilter.ids(id), "shipped", "parcel"));
    startWaiting(HOUR);
    awaitState(SCHEDULED, id);

    sender.commit();

    awaitState(SUCCEEDED, id);
  }

  @Test
  void aSignalThatRollsBackLeavesTheJobAsleep() {
    long id = enqueue(plain());
    runDue(PLAIN, job -> shipped(job, HOUR));

    new OpenTransaction<>(subject, jobs.signal(JobFilter.ids(id), "shipped", "lost")).rollBack();

    assertThat(state(id)).isEqualTo(SCHEDULED);
    assertThat(signal(id, "shipped", "parcel")).isOne();
    assertThat(state(id)).isEqualTo(READY);
  }

  @Test
  void aSignalEndsNeitherAPauseNorABackoff() {
    List<Long> ids = enqueueAll(many(2, PLAIN, "a"));
    runDue(
        PLAIN,
        job ->
            job.args().number() == 0
                ? shipped(job, HOUR)
                : shipped(job, HOUR).and(job.run("bad", Mono.error(new ArithmeticException()))));
    get(jobs.pause(JobFilter.ids(ids.get(0))));

    assertThat(get(jobs.signal(JobFilter.all(), "shipped", "parcel"))).isEqualTo(2);

    assertThat(ids).map(this::state).containsExactly(PAUSED, SCHEDULED);
    get(jobs.resume(JobFilter.all()));
    assertThat(ids).map(this::state).containsExactly(READY, SCHEDULED);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRaceIsDecidedTheSameOnEveryReplay(boolean onAnotherThread) {
    long id = enqueue(plain());
    Mono<?> before = onAnotherThread ? Mono.delay(Duration.ofMillis(1)) : Mono.empty();
    Function<RunningJob<Task>, Mono<?>> handler =
        job ->
            before
                .then(
                    Mono.firstWithValue(
                        job.awaitSignal("yes", String.class, HOUR),
                        job.awaitSignal("no", String.class, HOUR)))
                .delayUntil(answer -> job.sleep("nap", HOUR));
    runDue(PLAIN, handler);
    assertThat(waits(id)).extracting(WaitReason::subject).containsExactly("yes", "no");

    signal(id, "no", "no");
    runDue(PLAIN, handler);
    signal(id, "yes", "yes");
    assertThat(waits(id)).extracting(WaitReason::subject).containsExactly("nap");
    get(jobs.endSleep(id, "nap"));
    runDue(PLAIN, handler);

    assertThat(result(id)).isEqualTo("no");
  }

  @Test
  void aSignalThatRacesTheSuspensionIsNeverLost() {
    startWaiting(HOUR);

    assertThat(
            race(
                () -> Duration.ofNanos(ThreadLocalRandom.current().nextLong(MOMENT.toNanos() / 3))))
        .containsOnlyKeys("1 parcel");
  }

  @Test
  void aSignalThatRacesTheTimeoutCountsIfAndOnlyIfItIsSeen() {
    startWaiting(MOMENT);

    Map<String, Long> endings =
        race(() -> Duration.ofNanos(ThreadLocalRandom.current().nextLong(3 * MOMENT.toNanos())));

    assertThat(endings.keySet()).isSubsetOf("1 parcel", "0 timed out");
  }

  /** Counts the jobs by what their signal emitted and what their handler saw. */
  private Map<String, Long> race(Supplier<Duration> delay) {
    int races = Integer.getInteger("sluice.races", 100);
    Map<String, Long> endings =
        Flux.range(0, races)
            .flatMap(
                n ->
                    client
                        .enqueue(plain())
                        .delayUntil(job -> Mono.delay(delay.get()))
                        .flatMap(job -> signalAndAwait(job.id(), n % 3 == 0)),
                48)
            .collect(Collectors.groupingBy(Function.identity(), Collectors.counting()))
            .block(Waits.PATIENCE.plusMillis(20L * races));
    System.out.println(backend + ": " + endings);
    return endings;
  }

  private Mono<String> signalAndAwait(long id, boolean inTransaction) {
    Mono<Long> send = jobs.signal(JobFilter.ids(id), "shipped", "parcel");
    return (inTransaction ? subject.inTransaction(send.delayElement(Duration.ofMillis(1))) : send)
        .flatMap(
            count -> client.await(id).map(job -> count + " " + job.result(String.class).orElse("")))
        .timeout(Waits.PATIENCE);
  }
}
