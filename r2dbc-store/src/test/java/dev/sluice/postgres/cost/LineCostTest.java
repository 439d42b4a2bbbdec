package dev.sluice.postgres.cost;

import static dev.sluice.postgres.cost.Backlog.jobs;
import static dev.sluice.postgres.cost.Backlog.plain;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A running limit or a throttle costs a job the same, whatever else its key and its line hold. */
@Tag("slow")
class LineCostTest {
  private static final Duration HOUR = Duration.ofHours(1);

  @Test
  void startsInAThrottlesWindow() {
    JobType<Integer> type = plain("task").limit(Limit.starts(1_000_000, HOUR));
    RowsRead.assertFlatForEachJob(100, (rows, n) -> enqueueAndRun(rows, type, n));
  }

  @Test
  void jobsThatAThrottleLetsGoAtOnce() {
    RowsRead.assertFlatForEachJob(
        400,
        (rows, n) -> {
          JobType<Integer> type = plain("task").limit(Limit.starts(n, HOUR));
          rows.prepare(
              handling(type),
              sluice ->
                  sluice
                      .enqueueAll(jobs(2 * n, type::with))
                      .thenMany(sluice.worker("*:500").drain()));
          rows.execute("delete from sluice.slot; update sluice.alarm set due_at = now()");
          run(rows, type, "*:20", n);
        });
  }

  @Test
  void queuesUnderOneLimit() {
    JobType<Integer> type = plain("task").limit(Limit.running(5)).queueBy(number -> "q" + number);
    RowsRead.assertFlatForEachJob(60, (rows, n) -> enqueueAndRun(rows, type, n));
  }

  @ParameterizedTest
  @ValueSource(strings = {"batch", "label", "queue", "no worker"})
  void jobsThatCannotStartAtTheFrontOfTheLine(String held) {
    JobType<Integer> type = plain("task").limit(Limit.running(1));
    RowsRead.assertFlatForEachJob(
        40,
        (rows, n) -> {
          rows.prepare(
              settings -> settings.handle(type, job -> Mono.never()),
              sluice ->
                  sluice
                      .enqueueBatch(
                          JobBatch.of(jobs(5 * n, i -> type.with(i).label("held").queue("held"))))
                      .delayUntil(batch -> parkAllButOne(sluice, 5 * n))
                      .flatMap(
                          batch ->
                              switch (held) {
                                case "batch" -> sluice.batches().pause(batch.id()).then();
                                case "label" -> sluice.pauses().pause(Pauses.Scope.LABEL, "held");
                                case "queue" -> sluice.pauses().pause(Pauses.Scope.QUEUE, "held");
                                default -> Mono.empty();
                              }));
          rows.prepare(settings -> {}, sluice -> sluice.enqueueAll(jobs(n, type::with)));
          run(rows, type, held.equals("no worker") ? "default:4" : "*:4", n);
        });
  }

  private static Mono<?> parkAllButOne(Sluice sluice, int jobs) {
    JobFilter blocked = JobFilter.all().state(JobState.BLOCKED);
    var worker = sluice.worker("*:4");
    worker.run().subscribe();
    return Flux.interval(Duration.ofMillis(10))
        .onBackpressureDrop()
        .concatMap(tick -> sluice.jobs().count(blocked), 0)
        .any(count -> count == jobs - 1)
        .then(worker.stop(Duration.ZERO));
  }

  private static void enqueueAndRun(RowsRead rows, JobType<Integer> type, int n) {
    rows.prepare(settings -> {}, sluice -> sluice.enqueueAll(jobs(n, type::with)));
    run(rows, type, "*:10", n);
  }

  private static void run(RowsRead rows, JobType<Integer> type, String pools, int n) {
    List<Outcome> outcomes =
        rows.count(handling(type), sluice -> sluice.worker(pools).run().take(n));
    assertThat(outcomes).hasSize(n).allMatch(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED);
  }

  private static Consumer<Sluice.Builder> handling(JobType<Integer> type) {
    return settings -> settings.handle(type, job -> Mono.empty());
  }
}
