package dev.sluice.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.BatchInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.Pauses;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.testbed.LocalPostgres;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** What {@link StoredWork} left in a released schema opens whole, and runs to its end. */
@Tag("slow")
class UpgradeTest extends OnPostgres {
  private static final List<String> STATES =
      List.of(
          "succeeded: succeeded",
          "discarded: discarded",
          "cancelled: cancelled",
          "waits for a retry: scheduled",
          "ready: ready",
          "scheduled: scheduled",
          "paused: paused",
          "in a paused queue: paused",
          "running: running",
          "first in line: blocked",
          "second in line: blocked",
          "let through: succeeded",
          "throttled: blocked",
          "holds a ticket: paused",
          "tenant: ready",
          "done in a batch: succeeded",
          "left in a batch: paused",
          "fetch: succeeded",
          "parse: ready",
          "publish: blocked");

  private final List<RunningJob<String>> performed = new CopyOnWriteArrayList<>();

  @Test
  void aVersion1DatabaseMigratesWholeAndRunsToItsEnd() throws IOException {
    LocalPostgres server = server(LocalPostgres.builder().durable(false));
    sql.execute(unzipped(Path.of("../promises/version-1.sql.gz")));
    assertThat(sql.numbers("select version from sluice.migration")).containsExactly(1L);
    // A server that has just started gives the dead process a whole lease to report.
    sql.execute("update sluice.process set lease = '1 second'");
    List<Map<String, Object>> attempts = storedAttempts();

    Sluice sluice =
        engine(
            PostgresStore.builder(server.url()),
            settings ->
                StoredWork.declare(settings, job -> Mono.fromRunnable(() -> performed.add(job))));

    assertThat(get(sluice.isSchemaCurrent())).isTrue();
    assertThat(storedAttempts()).isNotEmpty().isEqualTo(attempts);
    assertWhole(sluice);
    runToTheEnd(sluice);
    assertEachRanOnceWithWhatItCarried();
    assertThat(troubles).isEmpty();
  }

  private void assertWhole(Sluice sluice) {
    assertThat(states()).containsExactlyInAnyOrderElementsOf(STATES);
    assertThat(sql.text("select error from sluice.jobs where type = 'failing'")).contains("Zürich");
    assertThat(all(sluice.jobs().list(JobFilter.all().label("kept"))))
        .map(job -> job.result(String.class).orElseThrow())
        .containsExactly("first life");
    assertThat(all(sluice.pauses().fuses())).map(Pauses.Fuse::type).containsExactly("retired");
    assertThat(get(sluice.enqueue(StoredWork.UNIQUE.with("holds a ticket"))).accepted()).isFalse();
    assertThat(all(sluice.batches().list(Long.MAX_VALUE)))
        .map(BatchInfo::description)
        .containsExactly("open", "workflow", "half done");
  }

  private void runToTheEnd(Sluice sluice) {
    work(sluice, "*");
    get(sluice.pauses().resume(Pauses.Scope.QUEUE, "held"));
    get(sluice.jobs().resume(JobFilter.all()));
    get(sluice.jobs().runNow(JobFilter.all()));
    get(sluice.jobs().retry(JobFilter.all().state(JobState.DISCARDED, JobState.CANCELLED)));
    get(sluice.batches().list(Long.MAX_VALUE).next().flatMap(it -> sluice.batches().seal(it.id())));

    // Three callbacks join the jobs.
    patiently()
        .untilAsserted(
            () ->
                assertThat(states())
                    .hasSize(STATES.size() + 3)
                    .allMatch(state -> state.endsWith(": succeeded")));
    until(() -> names().contains("tick"));
    assertThat(get(sluice.enqueue(StoredWork.UNIQUE.with("holds a ticket").paused())).accepted())
        .isTrue();
  }

  private void assertEachRanOnceWithWhatItCarried() {
    assertThat(names().stream().filter(name -> !name.equals("tick")))
        .doesNotHaveDuplicates()
        .doesNotContain("succeeded", "let through", "done in a batch", "fetch", "never")
        .containsSubsequence("first in line", "second in line")
        .containsSubsequence("left in a batch", "batch succeeded")
        .containsSubsequence("parse", "publish", "workflow finished")
        .contains("sealed at last");
    assertThat(ran("running").wasInterrupted()).isTrue();
    assertThat(ran("running").lastCheckpoint(String.class)).contains("page 7");
    assertThat(ran("waits for a retry").attempt()).isEqualTo(2);
    assertThat(ran("ready").priority()).isEqualTo(-3);
    assertThat(ran("ready").headers()).containsEntry("trace", "abc");
    assertThat(ran("ready").locale()).isEqualTo(Locale.GERMANY);
  }

  private List<String> states() {
    return sql.texts(
        "select (args #>> '{}') || ': ' || state from sluice.jobs"
            + " where args #>> '{}' not in ('tick', 'never')");
  }

  private List<Map<String, Object>> storedAttempts() {
    return sql.rows(
        "select job_id, attempt, outcome, started_at, finished_at, error from sluice.attempts"
            + " order by job_id, attempt");
  }

  private List<String> names() {
    return performed.stream().map(RunningJob::args).toList();
  }

  private RunningJob<String> ran(String name) {
    return performed.get(names().indexOf(name));
  }

  private static String unzipped(Path file) throws IOException {
    try (InputStream in = new GZIPInputStream(Files.newInputStream(file))) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
