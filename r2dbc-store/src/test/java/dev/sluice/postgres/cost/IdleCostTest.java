package dev.sluice.postgres.cost;

import static dev.sluice.postgres.cost.Backlog.jobs;
import static dev.sluice.postgres.cost.Backlog.plain;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.store.Upkeep;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** Waiting and stopping cost the same beside a backlog of any size. */
@Tag("slow")
class IdleCostTest {
  @Test
  void aPollBesideBlockedKeys() {
    RowsRead.assertFlatInAll(
        600,
        (rows, n) -> {
          Backlog.add(rows, Set.of(Backlog.BLOCKED_ON_MANY_KEYS, Backlog.SCHEDULED), n);
          Map<String, Integer> none = Map.of();
          Upkeep.Sweep first =
              rows.prepare(settings -> {}, sluice -> upkeep(sluice).sweep(none, Upkeep.Sweep.NONE))
                  .get(0);

          rows.count(
              settings -> {},
              sluice -> upkeep(sluice).tick().then(upkeep(sluice).sweep(none, first)));
        });
  }

  @Test
  void aStopBesideReadyJobs() {
    JobType<Integer> task = plain("task");
    RowsRead.assertFlatInAll(
        500,
        (rows, n) -> {
          rows.prepare(settings -> {}, sluice -> sluice.enqueueAll(jobs(n, task::with)));

          rows.count(
              settings -> settings.handle(task, job -> Mono.empty()),
              sluice -> {
                Worker worker = sluice.worker("*:1");
                return worker.run().take(3).then(worker.stop());
              });
        });
  }

  private static Upkeep upkeep(Sluice sluice) {
    return ((Engine) sluice).storage().upkeep();
  }
}
