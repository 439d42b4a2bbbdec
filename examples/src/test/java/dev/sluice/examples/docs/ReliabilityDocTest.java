package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The code of docs/reliability.md. */
class ReliabilityDocTest {
  private static final JobType<Long> REFUND =
      JobType.of("refund", Long.class).backoff(Backoff.fixed(Duration.ZERO));

  private final AtomicBoolean commitFails = new AtomicBoolean(true);

  @Test
  void aWriteThatCommitsWithItsJobHappensOnceThoughTheJobRunsTwice() {
    try (Sandbox sandbox = new Sandbox()) {
      PostgresStore store = sandbox.store;
      String table = store.schema() + ".credit";
      TestDatabase.sql()
          .execute("create table " + table + " (id bigint unique deferrable initially deferred)");
      Accounts accounts = new Accounts(table);

      Sluice sluice =
          Sluice.builder(store)
              .handle(
                  REFUND,
                  job ->
                      store.inTransaction(
                          connection ->
                              accounts
                                  .credit(connection, job.args())
                                  .then(job.completeInTransaction())))
              .build();

      sandbox.closing(sluice).enqueue(REFUND.with(42L)).block();
      assertThat(Sandbox.drain(sluice))
          .map(Outcome::kind)
          .containsExactly(Outcome.Kind.FAILED, Outcome.Kind.SUCCEEDED);
      assertThat(TestDatabase.sql().numbers("select id from " + table)).containsExactly(42L);
    }
  }

  private final class Accounts {
    private final String table;

    Accounts(String table) {
      this.table = table;
    }

    /** The first call breaks a deferred constraint, so it fails after the job is marked done. */
    Mono<Void> credit(Connection connection, long id) {
      String rows = commitFails.getAndSet(false) ? "($1), ($1)" : "($1)";
      return Flux.from(
              connection
                  .createStatement("insert into " + table + " values " + rows)
                  .bind(0, id)
                  .execute())
          .concatMap(result -> result.getRowsUpdated())
          .then();
    }
  }
}
