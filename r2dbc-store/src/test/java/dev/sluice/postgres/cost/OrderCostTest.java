package dev.sluice.postgres.cost;

import static dev.sluice.postgres.cost.Backlog.jobs;
import static dev.sluice.postgres.cost.Backlog.plain;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** An ordered job costs the same however long its own line is, or another key's. */
@Tag("slow")
class OrderCostTest {
  private static final JobType<Integer> HOOK =
      plain("hook")
          .orderedBy(number -> number < 0 ? "stuck" : number % 4)
          .backoff(Backoff.fixed(Duration.ofHours(1)));

  @Test
  void jobsInItsOwnLine() {
    RowsRead.assertFlatForEachJob(40, OrderCostTest::enqueueAndRun);
  }

  @Test
  void jobsBehindAnotherKeysFailingHead() {
    RowsRead.assertFlatInAll(
        1_000,
        (rows, n) -> {
          rows.prepare(settings -> {}, sluice -> sluice.enqueueAll(jobs(n, i -> HOOK.with(-1))));
          // Counted, since not even the first worker to meet that line may read it.
          assertThat(rows.count(OrderCostTest::handle, sluice -> sluice.worker("*").drain()))
              .extracting(Outcome::kind)
              .containsExactly(Outcome.Kind.FAILED);
          enqueueAndRun(rows, 20);
        });
  }

  private static void enqueueAndRun(RowsRead rows, int n) {
    List<Outcome> outcomes =
        rows.count(
            OrderCostTest::handle,
            sluice ->
                sluice.enqueueAll(jobs(n, HOOK::with)).thenMany(sluice.worker("*").run().take(n)));
    assertThat(outcomes).hasSize(n).allMatch(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED);
  }

  private static void handle(Sluice.Builder settings) {
    settings.handle(
        HOOK, job -> job.args() < 0 ? Mono.error(new IllegalStateException("boom")) : Mono.empty());
  }
}
