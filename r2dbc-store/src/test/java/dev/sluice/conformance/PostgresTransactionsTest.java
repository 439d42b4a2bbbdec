package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.BatchInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/** Limits, batches and workers beside applications' own transactions, and jobs from plain SQL. */
@Tag("slow")
class PostgresTransactionsTest extends StoreFixture {
  private static final JobType<Task> UNIQUE = type("unique", Limit.unfinished(1).per(Task::key));

  private PostgresSubject postgres;

  @Override
  Subject open() {
    postgres = PostgresSubject.emptied();
    return postgres;
  }

  private Mono<Void> execute(Connection connection, String sql) {
    return Flux.from(connection.createStatement(postgres.inSchema(sql)).execute())
        .flatMap(result -> result.getRowsUpdated())
        .then();
  }

  /** Takes its snapshot, then does the work, then shows that the transaction is still usable. */
  private <T> Mono<T> at(Isolation level, Mono<T> work) {
    return postgres.store.inTransaction(
        connection ->
            execute(connection, "set transaction isolation level " + level.name().replace('_', ' '))
                .then(execute(connection, "select 1"))
                .then(work)
                .delayUntil(result -> execute(connection, "select 1")));
  }

  private <T> Mono<T> elsewhere(Mono<T> work) {
    return work.contextWrite(storage.transactions()::leave);
  }

  enum Isolation {
    READ_COMMITTED,
    REPEATABLE_READ,
    SERIALIZABLE
  }

  @ParameterizedTest
  @EnumSource
  void aTwinThatCommittedAfterTheSnapshotStillRefusesAJob(Isolation level) {
    Mono<EnqueueResult> enqueue = client.enqueue(job(UNIQUE, "a"));

    EnqueueResult second = get(at(level, elsewhere(enqueue).then(enqueue)));

    assertThat(second.accepted()).isFalse();
    assertThat(ids(JobFilter.all())).hasSize(1);
  }

  @ParameterizedTest
  @EnumSource
  void aTwinThatFinishedAfterTheSnapshotRefusesNothing(Isolation level) {
    Mono<Long> cancel = jobs.cancel(JobFilter.ids(enqueue(job(UNIQUE, "a"))));

    EnqueueResult second = get(at(level, elsewhere(cancel).then(client.enqueue(job(UNIQUE, "a")))));

    assertThat(second.accepted()).isTrue();
  }

  @ParameterizedTest
  @EnumSource
  void racingTransactionsFillALimitExactly(Isolation level) {
    JobType<Task> three = type("three", Limit.waiting(3));
    Mono<EnqueueResult> enqueue =
        at(level, client.enqueue(job(three, "a")))
            .retryWhen(
                Retry.max(level == Isolation.SERIALIZABLE ? 20 : 0)
                    .filter(error -> String.valueOf(error.getMessage()).contains("serializ")));

    List<EnqueueResult> results = all(Flux.range(0, 8).flatMap(n -> enqueue));

    assertThat(results).filteredOn(EnqueueResult::accepted).hasSize(3);
    assertThat(ids(JobFilter.all())).hasSize(3);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEnqueueWaitsToSeeWhetherItsRivalCommits(boolean commits) {
    Mono<EnqueueResult> enqueue = client.enqueue(job(UNIQUE, "a"));
    OpenTransaction<EnqueueResult> rival = new OpenTransaction<>(subject, enqueue);
    CompletableFuture<EnqueueResult> second = enqueue.toFuture();
    eventually(
        () ->
            assertThat(postgres.query("select pid from pg_locks where not granted")).isNotEmpty());

    assertThat(offer(plain()).accepted()).isTrue();
    if (commits) {
      rival.commit();
    } else {
      rival.rollBack();
    }

    assertThat(get(Mono.fromFuture(second)).accepted()).isEqualTo(!commits);
  }

  @Test
  void ticketsTakenInOppositeOrdersAdmitEachKeyOnce() {
    List<Job<Task>> forwards = IntStream.range(0, 30).mapToObj(n -> job(UNIQUE, "k" + n)).toList();
    List<Job<Task>> backwards = new ArrayList<>(forwards);
    Collections.reverse(backwards);

    all(Flux.just(forwards, backwards).flatMap(client::enqueueAll));

    assertThat(ids(JobFilter.all())).hasSize(30);
  }

  @Test
  void aTransactionThatStaysOpenStallsNoWorker() {
    startHolding("*", ONE_AT_A_TIME, PLAIN);
    long batch = get(client.enqueueBatch(JobBatch.of(many(4, ONE_AT_A_TIME, "a")))).id();
    awaitCount(BLOCKED, 3);
    List<Long> line = ids(JobFilter.all()).stream().sorted().toList();
    OpenTransaction<Void> open =
        new OpenTransaction<>(
            subject,
            Flux.concat(
                    jobs.cancel(JobFilter.ids(line.get(3))),
                    client.enqueue(job(UNIQUE, "a")),
                    client.batches().add(batch, List.of(job(OTHER, "a"))),
                    client.batches().describe(batch, "Renamed"),
                    client.pauses().pause(Pauses.Scope.LABEL, "eu"))
                .then());

    held.passInTurn(line.subList(0, 3));
    held.passInTurn(List.of(enqueue(plain())));

    awaitCount(SUCCEEDED, 4);
    open.commit();
    assertThat(state(line.get(3))).isEqualTo(CANCELLED);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLineMovesOnOnceATransactionLetsGoOfItsFirstJob(boolean commits) {
    startHolding("*", ONE_AT_A_TIME);
    List<Long> line = enqueueAll(many(3, ONE_AT_A_TIME, "a"));
    awaitCount(BLOCKED, 2);
    OpenTransaction<Long> cancel =
        new OpenTransaction<>(subject, jobs.cancel(JobFilter.ids(line.get(1))));
    held.succeed(line.get(0));
    awaitState(SUCCEEDED, line.get(0));

    if (commits) {
      cancel.commit();
    } else {
      cancel.rollBack();
    }

    held.passInTurn(line.subList(commits ? 2 : 1, 3));
  }

  @Test
  void aRunningJobThatATransactionHasLockedHoldsUpNoOtherOutcome() {
    startHolding("*", PLAIN);
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    held.awaitRunning(ids.toArray(Long[]::new));
    OpenTransaction<Long> cancel =
        new OpenTransaction<>(subject, jobs.cancel(JobFilter.ids(ids.get(0))));

    ids.forEach(held::succeed);

    awaitState(SUCCEEDED, ids.get(1), ids.get(2));
    cancel.rollBack();
    awaitState(SUCCEEDED, ids.get(0));
  }

  @ParameterizedTest
  @EnumSource
  void completionsInTransactionsHandOverTheirSlotAndFinishTheirBatch(Isolation level) {
    start(
        "*",
        builder ->
            builder
                .handle(
                    ONE_AT_A_TIME.backoff(Backoff.fixed(Duration.ZERO)),
                    job -> at(level, job.completeInTransaction()))
                .handle(PLAIN, job -> Mono.empty()));

    get(client.enqueueBatch(JobBatch.of(many(5, ONE_AT_A_TIME, "a")).onSuccess(plain())));

    awaitCount(SUCCEEDED, 6);
  }

  @Test
  void aStageThatCommitsLateFiresItsCallbackOnlyAfterItsJobs() {
    startHolding("*", PLAIN);
    long batch =
        get(client.enqueueBatch(JobBatch.of(List.of(plain())).onFinish(job(OTHER, "a")))).id();
    long first = ids(JobFilter.all()).get(0);
    OpenTransaction<BatchInfo> stage =
        new OpenTransaction<>(
            subject, client.batches().addStage(batch, JobBatch.of(List.of(plain()))));
    held.succeed(first);
    awaitState(SUCCEEDED, first);

    stage.commit();

    long second = ids(JobFilter.all().type("plain")).get(0);
    held.awaitRunning(second);
    assertThat(ids(JobFilter.all().type("other"))).isEmpty();
    held.succeed(second);
    eventually(() -> assertThat(ids(JobFilter.all().type("other"))).hasSize(1));
  }

  @Test
  void jobsFromSqlWakeAWorkerAndObeyItsRunningLimits() {
    startHolding("*", ONE_AT_A_TIME);

    List<Long> ids =
        postgres
            .query(
                """
                select sluice.enqueue('single', jsonb_build_object('key', 'a', 'number', n))
                from generate_series(1, 4) n
                """)
            .stream()
            .map(Long::valueOf)
            .toList();

    awaitCount(BLOCKED, 3);
    assertThat(postgres.query("select state from sluice.jobs order by id"))
        .containsExactly("running", "blocked", "blocked", "blocked");
    held.passInTurn(ids);
    awaitCount(SUCCEEDED, 4);
    assertThat(postgres.query("select attempt || ' ' || outcome from sluice.attempts"))
        .hasSize(4)
        .containsOnly("1 succeeded");
  }

  @Test
  void keysLeaveNothingBehindOnceTheirJobsHaveFinished() {
    JobType<Task> keyed = UNIQUE.limit(Limit.running(1).per(Task::key)).fairBy(Task::key);
    enqueueAll(IntStream.range(0, 500).mapToObj(n -> job(keyed, "key" + n)).toList());

    assertThat(drain("*", keyed)).hasSize(500);

    for (String table : List.of("job", "slot", "ticket", "alarm", "chore")) {
      assertThat(postgres.query("select count(*) from sluice." + table))
          .as(table)
          .containsOnly("0");
    }
  }
}
