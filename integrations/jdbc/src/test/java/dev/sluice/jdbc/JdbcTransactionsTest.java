package dev.sluice.jdbc;

import static dev.sluice.jdbc.JdbcTransactions.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.BlockingHandler;
import dev.sluice.EnqueueResult;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.test.RecordedJob;
import dev.sluice.test.TestJobs;
import dev.sluice.testbed.TestDatabase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.blockhound.BlockHound;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

@Tag("slow")
class JdbcTransactionsTest {
  private static final JobType<String> MAIL = JobType.of("mail", String.class);
  private static final JobType<Void> IMPORT = JobType.of("import").queue("imports");
  private static final Duration HOUR = Duration.ofHours(1);
  private static final String SCHEMA = TestDatabase.newSchema();

  @AutoClose
  private static final PostgresStore STORE =
      PostgresStore.builder(TestDatabase.url()).schema(SCHEMA).build();

  @AutoClose private final Sluice sluice = Sluice.builder(STORE).build();
  private final TestJobs jobs = TestJobs.of(sluice);
  @AutoClose private Connection connection;

  @BeforeAll
  static void migrate() {
    // The tests' logger writes to the console on the thread that logs.
    BlockHound.install(
        builder -> builder.allowBlockingCallsInside("org.slf4j.simple.SimpleLogger", "write"));
    try (Sluice sluice = Sluice.builder(STORE).build()) {
      sluice.migrate().block();
    }
  }

  @BeforeEach
  void begin() throws SQLException {
    jobs.clear();
    connection = DriverManager.getConnection(TestDatabase.jdbcUrl());
    connection.setAutoCommit(false);
  }

  @Test
  void aJobCommitsWithItsTextWhole() throws SQLException {
    String text = "it's a ? for $1 \\ {fn now()} ü";
    connection.setAutoCommit(false);
    sluice.enqueue(MAIL.with(text)).contextWrite(JdbcTransactions.joining(connection)).block();
    connection.commit();

    jobs.assertEnqueued(MAIL.with(text));
  }

  @Test
  void everyKindOfWriteRollsBackAndCommits() throws SQLException {
    long id = sluice.enqueue(MAIL.with("kept").after(HOUR)).block().id();
    long batch = sluice.batches().open(JobBatch.of(List.of(MAIL.with("first")))).block().id();
    JobFilter kept = JobFilter.ids(id);
    for (Mono<?> write :
        List.of(
            sluice.enqueue(MAIL.with("a")),
            sluice.enqueue(MAIL.with("b").label("eu").priority(3).at(Instant.now().plus(HOUR))),
            sluice.enqueue(MAIL.limit(Limit.unfinished(1)).with("c")),
            sluice.enqueueAll(List.of(MAIL.with("d"), IMPORT.job())),
            sluice.enqueueBatch(JobBatch.of(List.of(MAIL.with("e")))),
            sluice.batches().add(batch, List.of(MAIL.with("f"))),
            sluice.batches().mergeProperties(batch, Map.of("rows", 1)),
            sluice.batches().seal(batch),
            sluice.crons().put("nightly", "0 3 * * *", MAIL.with("g")),
            sluice.crons().remove("nightly"),
            sluice.pauses().pause(Pauses.Scope.QUEUE, "other"),
            sluice.enqueue(MAIL.with("h").key("h")),
            sluice.enqueue(MAIL.orderedBy(text -> text).with("i")),
            sluice.jobs().signal(kept, "shipped", "parcel"),
            sluice.jobs().reschedule(kept, Instant.now().plus(HOUR).plus(HOUR)),
            sluice.jobs().cancel(kept.type("mail").state(JobState.SCHEDULED)),
            sluice.jobs().delete(kept))) {
      List<String> before = stored();

      joined(write);
      connection.rollback();
      assertThat(stored()).isEqualTo(before);

      joined(write);
      connection.commit();
      assertThat(stored()).isNotEqualTo(before);
    }
  }

  @Test
  void aTypesSettingsHooksAndLimitsHoldOnAnyThread() throws SQLException {
    Interceptor late =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return Mono.delay(Duration.ofMillis(1)).thenReturn(job.label("hooked"));
          }
        };
    JobType<String> once = MAIL.queue("post").limit(Limit.unfinished(1)).intercept(late);

    long id = joined(sluice.enqueue(once.with("a"))).id();
    EnqueueResult twin = joined(sluice.enqueue(once.with("a")));
    connection.commit();

    assertThat(twin.refusal().orElseThrow().blockingJobId()).hasValue(id);
    jobs.assertEnqueued(MAIL.with("a").queue("post").label("hooked"));
  }

  @Test
  void callsFromManyReactorThreadsBlockNoneOfThem() throws SQLException {
    Flux.range(0, 100)
        .flatMap(
            n ->
                sluice
                    .enqueue(MAIL.with("n" + n))
                    .contextWrite(joining(connection))
                    .subscribeOn(Schedulers.parallel()))
        .blockLast();
    jobs.assertNothingEnqueued();
    connection.commit();

    jobs.assertEnqueued(MAIL, 100);
  }

  @Test
  void aSubscriberMayWaitForASecondCallInsideTheFirst() throws SQLException {
    joined(sluice.enqueue(MAIL.with("a")).map(first -> joined(sluice.enqueue(MAIL.with("b")))));
    connection.commit();

    jobs.assertEnqueued(MAIL, 2);
  }

  @Test
  void aSavepointUndoesWhatFollowedIt() throws SQLException {
    joined(sluice.enqueue(MAIL.with("kept")));
    Savepoint savepoint = connection.setSavepoint();
    joined(sluice.enqueueBatch(JobBatch.of(List.of(MAIL.with("undone")))));
    connection.rollback(savepoint);
    connection.commit();

    assertThat(jobs.enqueued(MAIL)).extracting(RecordedJob::args).containsExactly("kept");
  }

  @Test
  void aCallThatIsCancelledBeforeARollbackNeverLandsInTheNextTransaction() throws SQLException {
    Random random = new Random(17);
    for (int i = 0; i < Integer.getInteger("sluice.races", 200); i++) {
      Disposable call =
          sluice
              .enqueue(MAIL.with("raced"))
              .contextWrite(joining(connection))
              .subscribeOn(Schedulers.parallel())
              .onErrorComplete()
              .subscribe();
      LockSupport.parkNanos(random.nextInt(1_500_000));
      call.dispose();
      connection.rollback();
      joined(sluice.jobs().count(JobFilter.all()));
      connection.commit();
    }

    jobs.assertNothingEnqueued();
  }

  @Test
  void aBatchThatIsLeftHalfWayCannotBeCommitted() {
    CompletableFuture<Void> reached = new CompletableFuture<>();
    Interceptor stuck =
        new Interceptor() {
          @Override
          public Mono<EnqueueResult> aroundEnqueue(Job<?> job, Mono<EnqueueResult> proceed) {
            return proceed.doOnNext(stored -> reached.complete(null)).then(Mono.never());
          }
        };
    JobBatch batch = JobBatch.of(List.of(MAIL.intercept(stuck).with("a")));
    Disposable call = sluice.enqueueBatch(batch).contextWrite(joining(connection)).subscribe();
    reached.join();
    call.dispose();

    assertThatThrownBy(connection::commit).hasMessageContaining("left half way");
    jobs.assertNothingEnqueued();
  }

  @Test
  void aCompletionCommitsOrRollsBackWithTheHandlersWrites() {
    BlockingHandler<Void> handler =
        job -> {
          joined(job.reactive().enqueue(MAIL.with("attempt " + job.attempt())));
          job.reactive().completeInTransaction().contextWrite(joining(connection)).block();
          if (job.attempt() == 1) {
            connection.rollback();
          } else {
            connection.commit();
          }
          throw new SQLException("afterwards");
        };
    try (Sluice worker = Sluice.builder(STORE).handleBlocking(IMPORT, handler).build()) {
      worker.enqueue(IMPORT.job()).block();
      TestJobs.of(worker).runFor(HOUR);
    }

    jobs.assertPerformed(IMPORT, 2);
    jobs.assertSucceeded(IMPORT.job());
    assertThat(jobs.enqueued(MAIL)).extracting(RecordedJob::args).containsExactly("attempt 2");
  }

  @Test
  void eachMisuseSaysWhatIsWrong() throws SQLException {
    Mono<?> enqueue = sluice.enqueue(MAIL.with("a"));

    assertThatThrownBy(() -> joined(sluice.batches().seal(Long.MAX_VALUE)))
        .isInstanceOf(NoSuchElementException.class);
    connection.rollback();
    try (Statement own = connection.createStatement()) {
      assertThatThrownBy(() -> own.execute("select 1 / 0")).isInstanceOf(SQLException.class);
    }
    assertThatThrownBy(() -> joined(enqueue)).hasMessageContaining("An earlier statement");
    connection.rollback();
    assertThatThrownBy(() -> joined(STORE.inTransaction(it -> Mono.just(it.createBatch()))))
        .hasMessageContaining("on its JDBC connection");
    connection.setReadOnly(true);
    assertThatThrownBy(() -> joined(enqueue))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("Write outside a read-only transaction");
    connection.setAutoCommit(true);
    assertThatThrownBy(() -> joined(enqueue)).hasMessageContaining("setAutoCommit(false)");
    connection.close();
    assertThatThrownBy(() -> joined(enqueue)).hasMessageContaining("has been closed");

    jobs.assertNothingEnqueued();
  }

  private <T> T joined(Mono<T> call) {
    return call.contextWrite(joining(connection)).block();
  }

  /** The rows of every table. */
  private static List<String> stored() {
    return TestDatabase.sql()
        .texts(
            """
            select query_to_xml(format('select t::text from %%I.%%I t order by 1', schemaname, tablename), true, true, '')::text
            from pg_tables where schemaname = '%s' order by tablename
            """
                .formatted(SCHEMA));
  }
}
