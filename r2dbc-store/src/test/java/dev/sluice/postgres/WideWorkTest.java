package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The rows read for a tenant's backlog or a fan-in grow with its size, not with the square. */
@Tag("slow")
class WideWorkTest extends OnPostgres {
  private static final int WIDTH = 200;

  private Sluice sluice;

  @BeforeEach
  void connect() {
    String url = with(TestDatabase.url(), "application_name=" + schema);
    sluice = engine(storeAt(url), OnPostgres::unpolled);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, WIDTH})
  void aBulkEnqueueOfFairJobsReadsFewRows(int tenants) {
    JobType<Integer> fair = TASK.fairBy(number -> number % tenants);
    enqueue(sluice, fair.with(0));

    get(sluice.enqueueAll(IntStream.range(0, WIDTH).mapToObj(fair::with).toList()));

    assertThat(indexEntriesRead("job")).isBetween(1L, 10L * WIDTH);
  }

  @Test
  void aFanInIsNotReadInFullAsEachParentSucceeds() {
    get(sluice.enqueueBatch(fanIn()));
    long join = sql.number(in("select id from s.jobs where args = '-1'"));

    List<Long> order = all(sluice.worker("*:1").drain().map(Outcome::jobId));

    assertThat(order).hasSize(WIDTH + 1).endsWith(join);
    assertThat(indexEntriesRead("dependency")).isBetween(1L, 10L * WIDTH);
  }

  @Test
  void oneFailedParentCancelsAFanInWhileTheOthersWait() {
    get(sluice.enqueueBatch(fanIn()));
    work(sluice, "idle");
    until(() -> sql.number(in("select count(*) from s.chore")) == 0);
    long parent = sql.number(in("select id from s.jobs where args = '7'"));

    get(sluice.jobs().discard(JobFilter.ids(parent)));

    untilState(sql.number(in("select id from s.jobs where args = '-1'")), "cancelled");
    assertThat(count("ready")).isEqualTo(WIDTH - 1);
  }

  private static JobBatch fanIn() {
    String[] names = new String[WIDTH];
    JobBatch batch = JobBatch.empty();
    for (int i = 0; i < WIDTH; i++) {
      names[i] = "part-" + i;
      batch = batch.step(names[i], TASK.with(i));
    }
    return batch.step("join", TASK.with(-1), names);
  }

  private long indexEntriesRead(String table) {
    // Sessions publish their statistics as they end.
    sql.execute(
        "select pg_terminate_backend(pid, 10000) from pg_stat_activity where application_name = ?",
        schema);
    return sql.number(
        "select sum(idx_tup_read) from pg_stat_user_indexes where relid = ?::regclass",
        in("s." + table));
  }
}
