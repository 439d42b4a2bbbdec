package dev.sluice.conformance;

import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.conformance.PostgresTransactionsTest.Isolation;
import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** An enqueue does no harm to the transaction that it is part of, nor to anyone else's work. */
@Tag("slow")
class EnqueueInTransactionsTest extends StoreFixture {
  private static final JobType<Task> UNIQUE = type("unique", Limit.unfinished(1).per(Task::key));
  private static final JobType<Task> DEBOUNCED =
      type("debounced", Limit.waiting(1).per(Task::key).replacing());

  private PostgresSubject postgres;

  @Override
  Subject open() {
    postgres = PostgresSubject.emptied();
    return postgres;
  }

  private Mono<String> select(Connection connection, String sql) {
    return Flux.defer(() -> connection.createStatement(postgres.inSchema(sql)).execute())
        .flatMap(result -> result.map(row -> String.valueOf(row.get(0))))
        .last("");
  }

  private <T> Mono<T> at(Isolation level, Mono<T> work) {
    String name = level.name().replace('_', ' ');
    return postgres.store.inTransaction(
        connection -> select(connection, "set transaction isolation level " + name).then(work));
  }

  enum Feature {
    PLAIN,
    LABEL,
    TWO_TYPES,
    DELAY,
    TENANT,
    UNIQUE,
    REFUSED,
    ROOMY_LIMIT,
    WINDOW,
    REPLACING,
    REPLACING_BESIDE_ANOTHER_LIMIT,
    BATCH,
    WORKFLOW
  }

  private Mono<?> use(Feature feature, String key) {
    return switch (feature) {
      case PLAIN -> client.enqueue(plain());
      case LABEL -> client.enqueue(plain().label(key));
      case TWO_TYPES -> client.enqueueAll(List.of(plain(), job(OTHER, key)));
      case DELAY -> client.enqueue(plain().label(key).after(HOUR));
      case TENANT -> client.enqueue(job(PLAIN.fairBy(Task::key), key));
      case UNIQUE -> client.enqueue(job(UNIQUE, key + System.nanoTime()));
      case REFUSED ->
          client.enqueueAll(List.of(job(UNIQUE, key), job(UNIQUE, key + System.nanoTime())));
      case ROOMY_LIMIT ->
          client.enqueueAll(many(3, type("roomy", Limit.waiting(500).per(Task::key)), key));
      case WINDOW ->
          client.enqueue(
              job(type("window", Limit.enqueues(1, Duration.ofMillis(1)).per(Task::key)), key));
      case REPLACING -> client.enqueue(job(DEBOUNCED, key));
      case REPLACING_BESIDE_ANOTHER_LIMIT ->
          client.enqueue(job(DEBOUNCED.limit(Limit.unfinished(2).per(Task::key)), key));
      case BATCH ->
          client.enqueueBatch(JobBatch.of(List.of(plain(), plain())).onFinish(job(OTHER, key)));
      case WORKFLOW ->
          client.enqueueBatch(
              JobBatch.empty().step("first", plain()).step("second", plain(), "first"));
    };
  }

  /** Each of two transactions enqueues both before and after the other does. */
  @ParameterizedTest
  @EnumSource
  void unrelatedSerializableEnqueuesNeverFail(Feature feature) {
    get(use(feature, "a").then(use(feature, "b")));
    Mono<?> other =
        at(Isolation.SERIALIZABLE, use(feature, "b").then(use(feature, "d")))
            .contextWrite(storage.transactions()::leave);

    Mono<Boolean> committed =
        at(Isolation.SERIALIZABLE, use(feature, "a").then(other).then(use(feature, "c")))
            .thenReturn(true);

    assertThat(get(committed)).isTrue();
  }

  /** Each subtransaction that has written and was kept leaves its own id on its rows. */
  @ParameterizedTest
  @EnumSource
  void manyLimitedJobsKeepFewSubtransactions(Isolation level) {
    List<Job<Task>> twins = IntStream.range(0, 70).mapToObj(n -> job(DEBOUNCED, "d" + n)).toList();
    List<Job<Task>> bulk = IntStream.range(0, 70).mapToObj(n -> job(UNIQUE, "b" + n)).toList();
    enqueueAll(twins);
    Flux<EnqueueResult> work =
        Flux.concat(
            client.enqueueAll(bulk).flatMapIterable(each -> each),
            Flux.range(0, 70).concatMap(n -> client.enqueue(job(UNIQUE, "u" + n))),
            Flux.fromIterable(twins).concatMap(client::enqueue),
            Flux.fromIterable(bulk).concatMap(client::enqueue));

    List<EnqueueResult> results = get(at(level, work.collectList()));

    assertThat(results.subList(0, 210)).allMatch(EnqueueResult::accepted);
    assertThat(results.subList(140, 210)).allMatch(EnqueueResult::replaced);
    assertThat(results.subList(210, 280)).noneMatch(EnqueueResult::accepted);
    assertThat(
            postgres.query(
                "select xmin::text from sluice.job union select xmin::text from sluice.ticket"))
        .hasSizeLessThan(24);
  }

  @ParameterizedTest
  @EnumSource
  void aLongTransactionStepsAroundThePlacesThatAnotherHolds(Isolation level) {
    JobType<Task> hundred = type("hundred", Limit.waiting(100));
    OpenTransaction<?> rival =
        new OpenTransaction<>(subject, client.enqueueAll(many(60, hundred, "a")));

    List<EnqueueResult> results =
        get(
            at(
                level,
                Flux.fromIterable(many(25, hundred, "b"))
                    .concatMap(client::enqueue)
                    .collectList()));
    rival.rollBack();

    assertThat(results).allMatch(EnqueueResult::accepted);
    assertThat(get(client.enqueueAll(many(100, hundred, "c"))))
        .filteredOn(EnqueueResult::accepted)
        .hasSize(75);
  }

  @ParameterizedTest
  @EnumSource
  void aLimitAdmitsExactlyAsManyAsItHasRoomForWhateverCameAndWent(Isolation level) {
    Random random = new Random(7);
    List<Long> waiting = new ArrayList<>();
    for (int round = 0; round < 30; round++) {
      int max = round < 20 ? 12 : 2 + random.nextInt(14);
      int offered = 1 + random.nextInt(8);
      JobType<Task> type = type("varied", Limit.waiting(1).max(Task::number));
      int expected = Math.max(waiting.size(), Math.min(waiting.size() + offered, max));

      get(at(level, client.enqueueAll(Collections.nCopies(offered, type.with(new Task("a", max))))))
          .stream()
          .filter(EnqueueResult::accepted)
          .forEach(result -> waiting.add(result.id()));

      assertThat(waiting).as("round %d", round).hasSize(expected);
      Collections.shuffle(waiting, random);
      List<Long> leaving = waiting.subList(0, 1 + random.nextInt(Math.min(6, waiting.size())));
      get(jobs.delete(JobFilter.ids(leaving)));
      leaving.clear();
      if (round % 3 == 0) {
        get(storage.upkeep().tick());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void twinsThatWaitForAnOpenTransactionHoldUpNobodyElse(boolean replacing) {
    Job<Task> twin = job(replacing ? DEBOUNCED : UNIQUE, "a");
    OpenTransaction<EnqueueResult> rival = new OpenTransaction<>(subject, client.enqueue(twin));
    List<EnqueueResult> answered = new CopyOnWriteArrayList<>();
    CompletableFuture<List<EnqueueResult>> twins =
        Flux.range(0, 20)
            .flatMap(n -> client.enqueue(twin))
            .doOnNext(answered::add)
            .collectList()
            .toFuture();
    eventually(
        () ->
            assertThat(postgres.query("select pid from pg_locks where not granted")).isNotEmpty());

    assertThat(offer(plain()).accepted()).isTrue();
    assertThat(offer(job(UNIQUE, "b")).accepted()).isTrue();
    assertThat(answered).as("twins that gave their connection up first").isEmpty();
    rival.rollBack();

    assertThat(get(Mono.fromFuture(twins)))
        .filteredOn(EnqueueResult::accepted)
        .hasSize(replacing ? 20 : 1);
  }

  @Test
  void aTwinIsRefusedOnceItHasWaitedFiveSecondsInOrOutOfATransaction() {
    Mono<EnqueueResult> enqueue = client.enqueue(job(UNIQUE, "a"));
    OpenTransaction<EnqueueResult> rival = new OpenTransaction<>(subject, enqueue);

    List<EnqueueResult> results =
        all(
            Flux.merge(
                enqueue,
                at(Isolation.READ_COMMITTED, enqueue),
                at(Isolation.SERIALIZABLE, enqueue)));
    rival.rollBack();

    assertThat(results).hasSize(3).noneMatch(EnqueueResult::accepted);
  }

  @Test
  void callsTooLargeForOneStatementBothSucceedInOppositeOrders() {
    String large = "x".repeat(900_000);
    JobType<Task> type = type("large", Limit.waiting(1).per(Task::number).replacing());
    List<Job<Task>> forwards =
        IntStream.range(0, 14).mapToObj(n -> type.with(new Task(large, n))).toList();
    List<Job<Task>> backwards = new ArrayList<>(forwards);
    Collections.reverse(backwards);

    List<EnqueueResult> results =
        all(
            Flux.just(forwards, backwards)
                .flatMap(client::enqueueAll)
                .flatMapIterable(Function.identity()));

    assertThat(results).hasSize(28).allMatch(EnqueueResult::accepted);
  }

  @Test
  void aDelayIsNotCountedAgainFromTheCommit() {
    start("*", builder -> builder.handle(PLAIN, job -> Mono.empty()));
    Mono<List<EnqueueResult>> enqueues =
        Flux.concat(
                client.enqueue(plain().after(Duration.ofMillis(2800))),
                client.enqueue(plain().label("late").after(Duration.ofMillis(3500))))
            .collectList();

    List<EnqueueResult> results =
        get(
            postgres.store.inTransaction(
                connection ->
                    enqueues.delayUntil(done -> select(connection, "select pg_sleep(3)::text"))));

    for (EnqueueResult result : results) {
      awaitState(SUCCEEDED, result.id());
      Instant started = all(jobs.attempts(result.id())).get(0).startedAt();
      assertThat(Duration.between(find(result.id()).enqueuedAt(), started))
          .isLessThan(Duration.ofMillis(5500));
    }
  }
}
