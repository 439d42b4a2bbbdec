package dev.sluice.postgres.cost;

import static dev.sluice.postgres.cost.Backlog.jobs;
import static dev.sluice.postgres.cost.Backlog.plain;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@Tag("slow")
class DurableCostTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final JobType<Integer> SLEEPER = plain("sleeper");
  private static final JobType<Integer> ORDER = plain("order");
  private static final JobType<Integer> TASK = plain("task");

  private static void handle(Sluice.Builder settings) {
    settings
        .handle(TASK, job -> Mono.empty())
        .handle(
            SLEEPER,
            job ->
                switch (job.args() % 3) {
                  case 0 -> job.sleep("nap", HOUR);
                  case 1 -> job.awaitSignal("go", Integer.class, HOUR);
                  default -> job.call("child", TASK.with(0).after(HOUR), Void.class);
                })
        .handle(
            ORDER,
            job ->
                job.run("step", Integer.class, Mono.just(1))
                    .then(job.awaitSignal("never", Integer.class, Duration.ZERO))
                    .then(job.call("child", TASK.with(0), Void.class))
                    .then(job.awaitSignal("go", Integer.class, HOUR)));
  }

  @Test
  void aDurableJobsWholeLifeReadsNoMoreBesideManySleepers() {
    RowsRead.assertFlatInAll(
        150,
        (rows, n) -> {
          rows.prepare(
              DurableCostTest::handle,
              sluice ->
                  sluice
                      .enqueueAll(jobs(n, i -> SLEEPER.with(i).key("s" + i)))
                      .then(sluice.jobs().signal(JobFilter.all(), "other", 1))
                      .thenMany(sluice.worker("*").drain()));
          rows.execute("vacuum sluice.job, sluice.journal, sluice.chore");
          List<Long> removed =
              rows.count(
                  DurableCostTest::handle,
                  sluice -> Flux.range(0, 3).concatMap(i -> live(sluice, "o" + i)));
          assertThat(removed).containsExactly(1L, 1L, 1L);
        });
  }

  private static Mono<Long> live(Sluice sluice, String key) {
    JobFilter order = JobFilter.all().type("order").key(key);
    return sluice
        .enqueue(ORDER.with(0).key(key))
        .delayUntil(job -> sluice.worker("*").drain())
        .flatMapMany(job -> sluice.jobs().why(job.id()))
        .then(sluice.jobs().signal(order, "go", 1))
        .thenMany(sluice.worker("*").drain())
        .then(sluice.jobs().delete(order.state(JobState.SUCCEEDED)));
  }

  @Test
  void aStepReadsNoMoreAsItsJournalGrows() {
    RowsRead.assertFlatForEachJob(
        30,
        (rows, n) ->
            rows.count(
                settings ->
                    settings.handle(
                        ORDER,
                        job ->
                            Flux.range(0, n)
                                .concatMap(
                                    i ->
                                        job.run("step" + i, Mono.empty())
                                            .then(job.sleep("nap" + i, Duration.ZERO)))),
                sluice -> sluice.enqueue(ORDER.with(0)).thenMany(sluice.worker("*").drain())));
  }

  @Test
  void manyWatchersOfAJobReadWhatAFewDo() {
    RowsRead.assertFlatInAll(
        100,
        (rows, n) -> {
          long id =
              rows.prepare(settings -> {}, sluice -> sluice.enqueue(TASK.with(0))).get(0).id();
          List<JobState> firsts =
              rows.count(
                  settings -> {},
                  sluice ->
                      Flux.merge(
                              Flux.range(0, n)
                                  .map(i -> sluice.jobs().watch(id).map(JobInfo::state)),
                              n)
                          .take(Duration.ofMillis(1_500)));
          assertThat(firsts).hasSize(n).containsOnly(JobState.READY);
        });
  }
}
