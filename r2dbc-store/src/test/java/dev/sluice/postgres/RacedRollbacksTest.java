package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.pool.ConnectionPoolConfiguration;
import io.r2dbc.spi.Connection;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * Races writes against the rollback of their transaction, on connections that other transactions
 * then commit on. {@code -Dsluice.races=20000} sets the races of each case.
 */
@Tag("slow")
class RacedRollbacksTest extends OnPostgres {
  private static final int RACES = Integer.getInteger("sluice.races", 100);
  private static final int AT_ONCE = 6;

  enum Way {
    JOINING,
    IN_TRANSACTION,
    /** Rolls back to a savepoint, and commits the rest. */
    SAVEPOINT
  }

  enum Write {
    ENQUEUE,
    BATCH,
    CANCEL,
    COMPLETION
  }

  enum Ending {
    FAILURE,
    TIMEOUT,
    /** A failure that leaves the write running. */
    FAILURE_WITHOUT_CANCEL
  }

  private final Sinks.Empty<Void> over = Sinks.empty();
  private final List<RunningJob<?>> running = Collections.synchronizedList(new ArrayList<>());
  private final AtomicInteger uncancelled = new AtomicInteger();
  private ConnectionPool pool;
  private PostgresStore store;
  private Sluice sluice;

  // Nothing but its cancel ties a write to a savepoint.
  static Stream<Arguments> cases() {
    String only = System.getProperty("sluice.races.only", ".*");
    return Arrays.stream(Way.values())
        .flatMap(
            way ->
                Arrays.stream(Write.values())
                    .flatMap(
                        write ->
                            Arrays.stream(Ending.values())
                                .filter(
                                    end ->
                                        way != Way.SAVEPOINT
                                            || end != Ending.FAILURE_WITHOUT_CANCEL)
                                .filter(end -> (way + " " + write + " " + end).matches(only))
                                .map(end -> Arguments.of(way, write, end))));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void noWriteOutlivesItsRollback(Way way, Write write, Ending ending) {
    open(TestDatabase.url());

    assertThat(escapes(way, write, ending)).as("writes stored of %d", RACES).isZero();
  }

  @Test
  void norThroughPgBouncer(@TempDir Path directory) throws IOException {
    String settings = "ignore_startup_parameters = extra_float_digits";
    PgBouncer bouncer = closing(new PgBouncer(TestDatabase.url(), directory, settings));
    open(with(bouncer.url(), "preparedStatementCacheQueries=0"));

    for (Ending ending : Ending.values()) {
      assertThat(escapes(Way.JOINING, Write.ENQUEUE, ending)).as("%s", ending).isZero();
    }
  }

  private void open(String url) {
    pool = new ConnectionPool(ConnectionPoolConfiguration.builder(factory(url)).maxSize(4).build());
    closing(pool::dispose);
    store = closing(PostgresStore.builder(pool).schema(schema).build());
    sluice =
        engine(
            store,
            settings ->
                settings.handle(
                    TASK, job -> over.asMono().doOnSubscribe(start -> running.add(job))));
    closing(() -> over.tryEmitEmpty().orThrow());
  }

  private long escapes(Way way, Write write, Ending ending) {
    Subject subject = subject(write);
    // About as long as the write takes, so that the rollback falls at every point of it.
    long[] nanos =
        new Random(13).longs(RACES, 0, write == Write.BATCH ? 600_000 : 150_000).toArray();
    Flux.range(0, RACES)
        .flatMap(
            n ->
                rolledBack(way, raced(subject.write().apply(n), ending, nanos[n]))
                    .then(store.inTransaction(next -> Mono.empty())),
            AT_ONCE)
        .blockLast(Duration.ofMinutes(10));
    until(() -> uncancelled.get() == 0 || !troubles.isEmpty());
    assertThat(troubles).isEmpty();
    return subject.stored().getAsLong();
  }

  private Subject subject(Write write) {
    return switch (write) {
      case ENQUEUE -> new Subject(n -> sluice.enqueue(TASK.with(n)), () -> count("ready"));
      case BATCH ->
          new Subject(
              n -> sluice.enqueueBatch(JobBatch.of(tasks(2))),
              () -> count("ready") + sql.number(in("select count(*) from s.batch")));
      case CANCEL -> {
        var jobs = get(sluice.enqueueAll(tasks(RACES)));
        yield new Subject(
            n -> sluice.jobs().cancel(JobFilter.ids(jobs.get(n).id())), () -> count("cancelled"));
      }
      case COMPLETION -> {
        get(sluice.enqueueAll(tasks(RACES)));
        work(sluice, "*:" + RACES);
        until(() -> running.size() == RACES);
        yield new Subject(n -> running.get(n).completeInTransaction(), () -> count("succeeded"));
      }
    };
  }

  private Mono<Void> raced(Mono<?> write, Ending ending, long nanos) {
    Mono<?> elsewhere = write.subscribeOn(Schedulers.boundedElastic());
    Mono<Void> failure =
        Mono.defer(
            () -> {
              // Spins, since no timer is this exact.
              long end = System.nanoTime() + nanos;
              long now;
              do {
                now = System.nanoTime();
              } while (now - end < 0);
              return Mono.error(new TimeoutException());
            });
    return switch (ending) {
      case FAILURE -> Mono.when(elsewhere, failure);
      case TIMEOUT -> elsewhere.then(Mono.<Void>never()).timeout(Duration.ofNanos(nanos));
      case FAILURE_WITHOUT_CANCEL ->
          Mono.when(
              Mono.deferContextual(
                  context -> {
                    uncancelled.incrementAndGet();
                    elsewhere
                        .contextWrite(context)
                        .onErrorComplete(IllegalStateException.class)
                        .subscribe(null, troubles::add, uncancelled::decrementAndGet);
                    return Mono.empty();
                  }),
              failure);
    };
  }

  private Mono<Void> rolledBack(Way way, Mono<Void> work) {
    return switch (way) {
      case IN_TRANSACTION ->
          store.inTransaction(open -> work).onErrorComplete(TimeoutException.class);
      case JOINING ->
          Mono.usingWhen(
              pool.create(),
              open ->
                  Mono.from(open.beginTransaction())
                      .then(work.contextWrite(PostgresStore.joining(open)))
                      .onErrorResume(
                          TimeoutException.class, error -> Mono.from(open.rollbackTransaction())),
              Connection::close);
      case SAVEPOINT ->
          store.inTransaction(
              open ->
                  Mono.from(open.createSavepoint("before"))
                      .then(work)
                      .onErrorResume(
                          TimeoutException.class,
                          error -> Mono.from(open.rollbackTransactionToSavepoint("before"))));
    };
  }

  private record Subject(IntFunction<Mono<?>> write, LongSupplier stored) {}
}
