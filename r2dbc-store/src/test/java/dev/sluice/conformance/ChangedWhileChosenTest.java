package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** In PostgreSQL an action finds its jobs in one statement, and locks them in the next. */
class ChangedWhileChosenTest extends StoreFixture {
  private static final JobType<Task> LATEST = type("latest", Limit.waiting(1).replacing());
  private static final String WAITS_FOR_A_JOB =
      "select pid from pg_stat_activity where wait_event = 'PgSleep' and query ~ 'sluice.*act'";

  private PostgresSubject postgres;

  @Override
  Subject open() {
    postgres = PostgresSubject.emptied();
    return postgres;
  }

  @Test
  void aJobThatStopsMatchingBeforeItIsLockedIsSpared() {
    long id = enqueue(job(LATEST, "obsolete"));
    OpenTransaction<EnqueueResult> replacing =
        new OpenTransaction<>(subject, client.enqueue(job(LATEST, "wanted")));
    CompletableFuture<Long> deleted =
        jobs.delete(JobFilter.all().containing("obsolete")).toFuture();
    eventually(() -> assertThat(postgres.query(WAITS_FOR_A_JOB)).isNotEmpty());
    replacing.commit();

    assertThat(get(Mono.fromFuture(deleted))).isZero();
    assertThat(find(id).args(Task.class).key()).isEqualTo("wanted");
  }
}
