package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.Backoff;
import dev.sluice.EnqueueResult;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.Connection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

@Tag("slow")
class TransactionTest extends OnPostgres {
  private static final int MANY = 1_000;

  private PostgresStore store;
  private Sluice sluice;

  @BeforeEach
  void openWithOneConnection() {
    store = closing(storeAt(TestDatabase.url()).poolSize(1).build());
    sluice = engine(store, OnPostgres::unpolled);
    sql.execute(in("create table s.users (id int unique deferrable initially deferred)"));
  }

  @Test
  void theValueIsEmittedOnlyOnceRowAndJobAreCommitted() {
    long id = get(store.inTransaction(open -> signUp(open, 1))).id();

    assertThat(users()).containsExactly(1L);
    assertThat(state(id)).isEqualTo("ready");
  }

  @Test
  void aTransactionTakesMoreEnqueuesAtOnceThanTheDriverQueues() {
    List<Long> ids = get(store.inTransaction(open -> manyAtOnce().collectList()));

    assertThat(ids).hasSize(MANY).doesNotHaveDuplicates();
    assertThat(count("ready")).isEqualTo(MANY);
  }

  @Test
  void enqueuesStillOnTheirWayDoNotOutliveARollback() {
    Mono<Void> failing =
        store.inTransaction(
            open ->
                manyAtOnce()
                    .subscribeOn(Schedulers.parallel())
                    .take(1)
                    .then(Mono.error(new IOException("no"))));

    get(failing.onErrorComplete(IOException.class).repeat(30).then());

    assertNothingWasKept();
  }

  private Flux<Long> manyAtOnce() {
    return Flux.fromIterable(tasks(MANY)).flatMap(sluice::enqueue, MANY).map(EnqueueResult::id);
  }

  @Test
  void aCaptureStoresNoJobOfATransactionThatRolledBackInsideIt() {
    Mono<?> failing =
        store.inTransaction(open -> signUp(open, 1).then(Mono.error(new IOException("no"))));

    get(sluice.capture(failing.onErrorComplete()));

    assertNothingWasKept();
  }

  @Test
  void aTransactionThatCommittedInsideACaptureKeepsItsJobWhenTheCaptureFails() {
    Mono<?> work =
        store
            .inTransaction(open -> sluice.capture(signUp(open, 1)))
            .then(sluice.enqueue(TASK.with(2)))
            .then(Mono.error(new IOException("no")));

    get(sluice.capture(work).onErrorComplete());

    assertThat(users()).containsExactly(1L);
    assertThat(count("ready")).isEqualTo(1);
  }

  @Test
  void aTransactionInsideABatchsCaptureAddsToTheBatchOnlyIfItCommits() {
    long batch = get(sluice.batches().open(JobBatch.empty())).id();
    Mono<?> work =
        store
            .inTransaction(open -> signUp(open, 1).then(Mono.error(new IOException("no"))))
            .onErrorComplete()
            .then(sluice.capture(store.inTransaction(open -> signUp(open, 2))));

    get(sluice.batches().capture(batch, work));

    assertThat(get(sluice.batches().find(batch)).total()).isEqualTo(1);
    assertThat(count("ready")).isEqualTo(1);
  }

  @Test
  void aCaptureInsideATransactionStillHoldsItsJobsBack() {
    Mono<?> failing = sluice.enqueue(TASK.with(1)).then(Mono.error(new IOException("no")));

    get(store.inTransaction(open -> sluice.capture(failing).onErrorComplete()));

    assertNothingWasKept();
  }

  @Test
  void workThatCompletesEmptyCommits() {
    get(store.inTransaction(open -> signUp(open, 1).then()));

    assertThat(users()).containsExactly(1L);
  }

  @Test
  void anErrorRollsBackAndPassesThroughUnchanged() {
    var error = new UncheckedIOException(new IOException("the caller's own"));

    assertThatThrownBy(
            () -> get(store.inTransaction(open -> signUp(open, 1).then(Mono.error(error)))))
        .isSameAs(error);
    assertThatThrownBy(() -> get(store.inTransaction(open -> execute(open, "select 1/0"))))
        .isInstanceOf(io.r2dbc.spi.R2dbcException.class);
    assertThatThrownBy(
            () ->
                get(
                    store.inTransaction(
                        open -> {
                          throw error;
                        })))
        .isSameAs(error);

    assertNothingWasKept();
  }

  @Test
  void aSwallowedErrorFailsTheCommit() {
    Mono<Void> careless =
        store.inTransaction(
            open -> signUp(open, 1).then(execute(open, "select 1/0").onErrorComplete()));

    assertThat(storeFailure(careless)).hasMessageContaining("swallowed");
    assertNothingWasKept();
  }

  @Test
  void aCommitThatFailsIsAnErrorAndSpoilsNoLaterTransaction() {
    Mono<?> twice = store.inTransaction(open -> signUp(open, 1).then(signUp(open, 1)));

    assertThat(storeFailure(twice)).hasMessageContaining("duplicate key");
    assertNothingWasKept();
  }

  @Test
  void cancellingRollsBack() {
    AtomicBoolean written = new AtomicBoolean();
    Disposable running =
        store
            .inTransaction(
                open -> signUp(open, 1).doOnNext(job -> written.set(true)).then(Mono.never()))
            .subscribe();
    until(written::get);

    running.dispose();

    assertNothingWasKept();
  }

  @Test
  void aCancelAtAnyMomentKeepsAllOrNothingAndLeaksNoConnection() {
    Random random = new Random(7);

    for (int user = 0; user < 150; user++) {
      int id = user;
      get(
          store
              .inTransaction(open -> signUp(open, id))
              .take(Duration.ofNanos(random.nextLong(1, 12_000_000L * (1 + user % 3)))));
    }

    get(store.inTransaction(open -> signUp(open, -1)));
    assertThat(sql.numbers(in("select args::int from s.jobs order by 1"))).isEqualTo(users());
  }

  @Test
  void aNestedTransactionJoins() {
    Mono<?> nested =
        store.inTransaction(
            outer ->
                store
                    .inTransaction(inner -> signUp(inner, 1))
                    .then(Mono.error(new IllegalStateException("undo"))));

    assertThatIllegalStateException().isThrownBy(() -> get(nested)).withMessage("undo");
    assertNothingWasKept();
  }

  @Test
  void aContextThatOutlivesItsTransactionCannotWrite() {
    ContextView leaked = get(store.inTransaction(open -> Mono.deferContextual(Mono::just)));

    assertThatIllegalStateException()
        .isThrownBy(() -> get(sluice.enqueue(TASK.with(1)).contextWrite(leaked)))
        .withMessageContaining("has ended");
  }

  @Test
  void writesJoinATransactionThatTheCallerBegins() {
    Connection own = connection();
    Mono<EnqueueResult> joined = signUp(own, 1).contextWrite(PostgresStore.joining(own));

    get(Mono.from(own.beginTransaction()).then(joined).then(Mono.from(own.rollbackTransaction())));
    assertNothingWasKept();
    get(Mono.from(own.beginTransaction()).then(joined).then(Mono.from(own.commitTransaction())));

    assertThat(count("ready")).isOne();
  }

  @Test
  void aJoinedConnectionInAutoCommitIsRefused() {
    Mono<?> joined = sluice.enqueue(TASK.with(1)).contextWrite(PostgresStore.joining(connection()));

    assertThatIllegalStateException()
        .isThrownBy(() -> get(joined))
        .withMessageContaining("auto-commit");
    assertNothingWasKept();
  }

  @Test
  void aFinderLendsItsTransactionToWritesButNotToWorkers() {
    TransactionFinder finder =
        new TransactionFinder() {
          @Override
          public Mono<Connection> current() {
            return Mono.deferContextual(context -> Mono.justOrEmpty(context.getOrEmpty("open")));
          }

          @Override
          public Context without(Context context) {
            return context.delete("open");
          }
        };
    Sluice framed =
        engine(
            storeAt(TestDatabase.url()).transactions(finder),
            settings -> settings.handle(TASK, job -> job.enqueue(TASK.with(3).after(NEVER))));
    Connection own = connection();
    enqueue(framed, TASK.with(1));
    get(Mono.from(own.beginTransaction()));

    get(framed.enqueue(TASK.with(2)).contextWrite(Context.of("open", own)));
    all(framed.worker("*").drain().contextWrite(Context.of("open", own)));
    get(Mono.from(own.rollbackTransaction()));

    assertThat(sql.numbers(in("select args::int from s.jobs order by 1"))).containsExactly(1L, 3L);
  }

  @Test
  void workCommittedWithItsCompletionTakesEffectOnce() {
    JobType<Integer> once = JobType.of("once", Integer.class).backoff(Backoff.fixed(Duration.ZERO));
    Sluice worker =
        engine(
            settings ->
                settings.handle(
                    once,
                    job ->
                        store.inTransaction(
                            open ->
                                execute(open, in("insert into s.users values (1)"))
                                    .then(job.completeInTransaction())
                                    .then(
                                        job.attempt() == 1
                                            ? Mono.error(new IllegalStateException("undo"))
                                            : Mono.empty()))));
    work(worker, "*");

    long id = enqueue(worker, once.with(1));

    untilState(id, "succeeded");
    assertThat(attempts(id)).containsExactly("failed", "succeeded");
    assertThat(users()).containsExactly(1L);
  }

  @Test
  void concurrentSingleEnqueuesShareStatements() {
    all(Flux.fromIterable(tasks(2_000)).flatMap(sluice::enqueue, 2_000));

    assertThat(count("ready")).isEqualTo(2_000);
    assertThat(sql.number(in("select count(distinct xmin::text) from s.job"))).isLessThan(500);
  }

  @Test
  void anEnqueueThatWasSentCommitsThoughItsSubscriberCancels() throws SQLException {
    java.sql.Connection holder = closing(sql.connect());
    holder.setAutoCommit(false);
    try (var statement = holder.createStatement()) {
      statement.execute(in("lock s.job"));
    }
    Disposable waiting = sluice.enqueue(TASK.with(1)).subscribe();
    String waiters =
        "select count(*) from pg_locks where not granted and relation = 's.job'::regclass";
    until(() -> sql.number(in(waiters)) == 1);

    waiting.dispose();
    holder.commit();

    until(() -> count("ready") == 1);
  }

  private Mono<EnqueueResult> signUp(Connection connection, int id) {
    return execute(connection, in("insert into s.users values (" + id + ")"))
        .then(sluice.enqueue(TASK.with(id)));
  }

  private Connection connection() {
    Connection connection = get(Mono.from(factory(TestDatabase.url()).create()));
    closing(() -> get(Mono.from(connection.close())));
    return connection;
  }

  private List<Long> users() {
    return sql.numbers(in("select id from s.users order by 1"));
  }

  // The pool's one connection must also be free, and begin a real transaction.
  private void assertNothingWasKept() {
    boolean autoCommit = get(store.inTransaction(open -> Mono.just(open.isAutoCommit())));
    assertThat(autoCommit).isFalse();
    assertThat(users()).isEmpty();
    assertThat(count("ready")).isZero();
  }
}
