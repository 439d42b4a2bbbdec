package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;

import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.pool.ConnectionPoolConfiguration;
import io.r2dbc.spi.ConnectionFactories;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.function.IntFunction;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * Races writes against the rollback of Spring's transaction, on connections that other transactions
 * then commit on. {@code -Dsluice.races=20000} sets the races of each case.
 */
@Tag("slow")
class RacedSpringRollbacksTest {
  private static final int RACES = Integer.getInteger("sluice.races", 100);
  private static final Duration PATIENCE = Duration.ofMinutes(10);
  private static final JobType<Void> TASK = JobType.of("task");

  enum Ending {
    FAILURE,
    /** By turns inside the transaction, where it is an error, and around it, where it cancels. */
    TIMEOUT
  }

  private final String schema = TestDatabase.newSchema();
  private final Sinks.Empty<Void> over = Sinks.empty();
  private final List<RunningJob<?>> running = Collections.synchronizedList(new ArrayList<>());
  private final ConnectionPool pool =
      new ConnectionPool(
          ConnectionPoolConfiguration.builder(
                  ConnectionFactories.get(Databases.r2dbc(TestDatabase.url())))
              .maxSize(4)
              .build());
  private final PostgresStore store =
      PostgresStore.builder(pool)
          .schema(schema)
          .transactions(new SpringTransactions(List.of(pool), null, ""))
          .build();
  private final Sluice sluice =
      Sluice.builder(store)
          .handle(TASK, job -> over.asMono().doOnSubscribe(start -> running.add(job)))
          .build();
  private final TransactionalOperator transaction =
      propagating(TransactionDefinition.PROPAGATION_REQUIRED);

  @BeforeEach
  void migrate() {
    sluice.migrate().block();
  }

  @AfterEach
  void close() {
    over.tryEmitEmpty().orThrow();
    sluice.close();
    store.close();
    pool.dispose();
  }

  @ParameterizedTest
  @EnumSource
  void noEnqueueOutlivesItsRollback(Ending ending) {
    race(ending, 150_000, n -> sluice.enqueue(TASK.job()));

    assertThat(count("jobs")).isZero();
  }

  @ParameterizedTest
  @EnumSource
  void noPartOfABatchDoes(Ending ending) {
    race(ending, 600_000, n -> sluice.enqueueBatch(JobBatch.of(tasks(2))));

    assertThat(count("jobs") + count("batch")).isZero();
  }

  @ParameterizedTest
  @EnumSource
  void noCancelDoes(Ending ending) {
    var jobs = sluice.enqueueAll(tasks(RACES)).block();

    race(ending, 300_000, n -> sluice.jobs().cancel(JobFilter.ids(jobs.get(n).id())));

    assertThat(count("jobs where state = 'cancelled'")).isZero();
  }

  @ParameterizedTest
  @EnumSource
  void noCompletionDoes(Ending ending) {
    sluice.enqueueAll(tasks(RACES)).block();
    sluice.worker("*:" + RACES).run().subscribe();
    await().atMost(PATIENCE).until(() -> running.size() == RACES);

    race(ending, 150_000, n -> running.get(n).completeInTransaction());

    assertThat(count("jobs where state = 'succeeded'")).isZero();
  }

  @Test
  void noWriteOfANestedTransactionDoes() {
    TransactionalOperator nested = propagating(TransactionDefinition.PROPAGATION_NESTED);
    Mono<Void> raced = Mono.when(elsewhere(sluice.enqueue(TASK.job())), failureAfter(50_000));
    Mono<Void> outer = nested.transactional(raced).onErrorComplete(TimeoutException.class);

    Flux.range(0, RACES).flatMap(n -> transaction.transactional(outer), 6).blockLast(PATIENCE);

    assertThat(count("jobs")).isZero();
  }

  @Test
  void aSlowHookDoesNotCarryAnEnqueuePastTheRollback() {
    Sinks.Empty<Void> hookMayEnd = Sinks.empty();
    Interceptor slow =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return hookMayEnd.asMono().thenReturn(job);
          }
        };
    try (Sluice hooked = Sluice.builder(store).intercept(slow).build()) {
      CompletableFuture<?> enqueue =
          transaction
              .execute(
                  status -> {
                    status.setRollbackOnly();
                    return Mono.deferContextual(
                        context ->
                            Mono.just(hooked.enqueue(TASK.job()).contextWrite(context).toFuture()));
                  })
              .blockLast();

      hookMayEnd.tryEmitEmpty().orThrow();

      assertThatIllegalStateException()
          .isThrownBy(() -> Mono.fromFuture(enqueue).block())
          .withMessageContaining("ended");
    }
    assertThat(count("jobs")).isZero();
  }

  private void race(Ending ending, long mostNanos, IntFunction<Mono<?>> writes) {
    long[] nanos = new Random(13).longs(RACES, 0, mostNanos).toArray();
    Flux.range(0, RACES)
        .flatMap(
            n ->
                rolledBack(elsewhere(writes.apply(n)), ending, nanos[n], n % 2 == 0)
                    .onErrorComplete(TimeoutException.class)
                    .then(transaction.transactional(Mono.empty())),
            6)
        .blockLast(PATIENCE);
    await().atMost(PATIENCE).until(() -> pool.getMetrics().orElseThrow().acquiredSize() == 0);
  }

  private Mono<Void> rolledBack(Mono<?> write, Ending ending, long nanos, boolean inside) {
    if (ending == Ending.FAILURE) {
      return transaction.transactional(Mono.when(write, failureAfter(nanos)));
    }
    Mono<Void> endless = write.then(Mono.never());
    if (inside) {
      return transaction.transactional(endless.timeout(Duration.ofNanos(nanos)));
    }
    Sinks.Empty<Void> begun = Sinks.empty();
    return transaction
        .transactional(endless.doOnSubscribe(start -> begun.tryEmitEmpty()))
        .timeout(begun.asMono().then(Mono.delay(Duration.ofNanos(nanos))));
  }

  private static Mono<?> elsewhere(Mono<?> write) {
    return write.subscribeOn(Schedulers.boundedElastic());
  }

  private static Mono<Void> failureAfter(long nanos) {
    return Mono.defer(
        () -> {
          // Spins, since no timer is this exact.
          long end = System.nanoTime() + nanos;
          long now;
          do {
            now = System.nanoTime();
          } while (now - end < 0);
          return Mono.error(new TimeoutException());
        });
  }

  private TransactionalOperator propagating(int propagation) {
    return TransactionalOperator.create(
        new R2dbcTransactionManager(pool), new DefaultTransactionDefinition(propagation));
  }

  private static List<Job<Void>> tasks(int count) {
    return Collections.nCopies(count, TASK.job());
  }

  private long count(String rows) {
    return TestDatabase.sql().number("select count(*) from " + schema + "." + rows);
  }
}
