package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.Retention;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What nodes of 0.1.0 call, and what they leave behind, beside filters, steps and retention. */
class LeftByOldNodesTest extends StoreFixture {
  private PostgresSubject postgres;

  @Override
  Subject open() {
    postgres = PostgresSubject.emptied();
    return postgres;
  }

  private List<String> search(String label, String pattern) {
    return postgres.query(
        """
        select unnest(ids) from sluice.search(
          row(null, '{ready}', null, null, %s, null, null, null, %s)::sluice.filter,
          9223372036854775807, 10, 200, true)
        """
            .formatted(label, pattern));
  }

  @Test
  void theirFilterWithOneLabelAndOnePatternStillFindsAndChangesJobs() {
    String anna = Long.toString(enqueue(job(PLAIN, "anna")));
    String labelled = Long.toString(enqueue(job(PLAIN, "bert").label("eu")));

    assertThat(search("null", "null")).containsExactly(labelled, anna);
    assertThat(search("'eu'", "null")).containsExactly(labelled);
    assertThat(search("null", "'[Aa]nna'")).containsExactly(anna);
    assertThat(postgres.query("select sluice.act('pause', '{" + anna + "}', '{ready}', null)"))
        .containsExactly("1");
    assertThat(ids(JobFilter.all().state(JobState.PAUSED))).containsExactly(Long.valueOf(anna));
  }

  @Test
  void aStepWhoseParentTheirCleanUpRemovedRunsWhenRetried() {
    get(client.enqueueBatch(JobBatch.empty().step("a", plain()).step("b", job(OTHER, "a"), "a")));
    drain("*", PLAIN);
    failDue(OTHER.maxAttempts(1));
    postgres.query("delete from sluice.history where outcome = 'succeeded' returning 1");

    get(jobs.retry(JobFilter.all()));
    assertThat(drain("*", OTHER)).hasSize(1);
  }

  @Test
  void theirReportsLeaveATypesRetentionInForceForAJobFromSql() {
    drain("*", PLAIN.retention(Retention.keep(HOUR)));
    postgres.query(
        """
        select held from sluice.renew(
          '{"id": 7, "host": "old", "pid": 1, "version": "0.1.0", "types": ["plain"],
            "hidden_types": [], "running": [], "queues": [], "pools": [], "activity": []}',
          1000000, true)
        """);
    postgres.query("select sluice.enqueue('plain')");
    get(jobs.cancel(JobFilter.all()));

    assertThat(get(storage.upkeep().cleanUp(Retention.none(), false))).isZero();
    assertThat(ids(JobFilter.all().state(JobState.CANCELLED))).hasSize(1);
  }
}
