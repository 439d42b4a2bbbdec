package dev.sluice.postgres.cost;

import static dev.sluice.postgres.cost.Backlog.plain;

import dev.sluice.JobType;
import dev.sluice.Worker;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** Stored schedules that are not due cost nothing. */
@Tag("slow")
class ScheduleCostTest {
  @Test
  void aPutAPollATickAndAPageBesideManySchedules() {
    JobType<Integer> task = plain("task");
    RowsRead.assertFlatInAll(
        500,
        (rows, n) -> {
          rows.execute("analyze sluice.schedule");
          rows.prepare(settings -> {}, sluice -> sluice.crons().put("s", "@yearly", task.with(0)));
          rows.execute(
              "insert into sluice.schedule (name, prefix, version, schedule, job, last_tick, look_at)"
                  + " select name || n, prefix, 0, schedule, job, last_tick, look_at"
                  + " from sluice.schedule, generate_series(1, %d) n".formatted(n));

          rows.count(
              settings -> settings.handle(task, job -> Mono.empty()),
              sluice -> {
                Worker worker = sluice.worker("*:1");
                return sluice
                    .crons()
                    .put("new", "@yearly", task.with(1))
                    .then(sluice.crons().runNow("new"))
                    .thenMany(worker.run().take(1))
                    .then(worker.stop())
                    .thenMany(sluice.crons().list("", "s2").take(10));
              });
        });
  }
}
