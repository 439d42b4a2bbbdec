package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.pool.ConnectionPoolConfiguration;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A call that is given up while it waits for a lock leaves no backend waiting on the server. */
@Tag("slow")
class AbandonedStatementsTest extends OnPostgres {
  private static final int POOL = 4;
  private static final Duration BRIEFLY = Duration.ofMillis(200);

  private final String url = with(TestDatabase.url(), "application_name=" + schema);
  private PostgresStore store;
  private Sluice sluice;

  @BeforeEach
  void lockTheJobs() throws SQLException {
    client();
    java.sql.Connection holder = closing(sql.connect());
    holder.setAutoCommit(false);
    try (var statement = holder.createStatement()) {
      statement.execute(in("lock s.job"));
    }
  }

  @Test
  void aCancelledTransaction() {
    open(storeAt(url));

    cancelEachOnceItWaits(20, () -> store.inTransaction(open -> sluice.enqueue(TASK.with(1))));
  }

  @Test
  void oneWhoseOwnStatementWaitsOnTheApplicationsPool() {
    ConnectionPool pool =
        new ConnectionPool(
            ConnectionPoolConfiguration.builder(
                    factory(with(TestDatabase.url(), "applicationName=" + schema)))
                .maxSize(POOL)
                .build());
    closing(pool::dispose);
    open(PostgresStore.builder(pool).schema(schema));

    cancelEachOnceItWaits(6, () -> store.inTransaction(open -> execute(open, in("lock s.job"))));
  }

  @Test
  void aCancelledBatch() {
    open(storeAt(url));

    // With an enqueue limit it takes a transaction, and shares no write with other callers.
    JobBatch batch = JobBatch.of(List.of(TASK.limit(Limit.unfinished(9)).with(1)));

    cancelEachOnceItWaits(6, () -> sluice.enqueueBatch(batch));
  }

  @Test
  void aTransactionWhoseWorkTimesOut() {
    open(storeAt(url));
    Mono<?> impatient =
        store
            .inTransaction(open -> sluice.enqueue(TASK.with(1)).timeout(BRIEFLY))
            .onErrorComplete(TimeoutException.class);

    Flux.range(0, POOL * 2).flatMap(n -> impatient).blockLast(Duration.ofSeconds(20));

    untilNoneWaits();
  }

  @Test
  void callsThatTheStoreTimesOutBehindPgBouncer(@TempDir Path directory) throws IOException {
    String settings = "ignore_startup_parameters = extra_float_digits\ndefault_pool_size = 20";
    String bouncer = closing(new PgBouncer(TestDatabase.url(), directory, settings)).url();
    open(
        storeAt(with(bouncer, "pgbouncer=true&application_name=" + schema))
            .timeout(Duration.ofSeconds(1)));
    Mono<?> call = sluice.enqueueAll(tasks(2)).onErrorComplete(StoreException.class);

    all(Flux.range(0, POOL).flatMap(n -> call));

    untilNoneWaits();
  }

  private void open(PostgresStore.Builder settings) {
    store = closing(settings.poolSize(POOL).build());
    sluice = closing(Sluice.builder(store).build());
  }

  private void cancelEachOnceItWaits(int times, Supplier<Mono<?>> call) {
    for (int i = 0; i < times; i++) {
      Disposable waiting = call.get().subscribe();
      until(() -> backends("wait_event_type = 'Lock'") == 1);
      waiting.dispose();
      untilNoneWaits();
    }
  }

  private void untilNoneWaits() {
    patiently()
        .atMost(Duration.ofSeconds(10))
        .untilAsserted(
            () -> {
              assertThat(backends("wait_event_type = 'Lock'")).as("waiting backends").isZero();
              assertThat(backends("true")).as("backends").isLessThanOrEqualTo(POOL);
            });
  }

  private long backends(String condition) {
    return sql.number(
        "select count(*) from pg_stat_activity where application_name = ? and " + condition,
        schema);
  }
}
