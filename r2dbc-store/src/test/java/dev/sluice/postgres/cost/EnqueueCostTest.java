package dev.sluice.postgres.cost;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** What an enqueue reads does not grow with its limit's max, its call or a backlog beside it. */
@Tag("slow")
class EnqueueCostTest {
  private static final JobType<Integer> TASK = JobType.of("task", Integer.class);
  private static final JobType<Integer> FAIR = TASK.fairBy(number -> number % 3);

  private static List<Job<Integer>> jobs(int count, JobType<Integer> type) {
    return IntStream.range(0, count).mapToObj(type::with).toList();
  }

  private static Flux<EnqueueResult> oneByOne(Sluice sluice, List<Job<Integer>> jobs) {
    return Flux.fromIterable(jobs).concatMap(sluice::enqueue);
  }

  private static Flux<EnqueueResult> atOnce(Sluice sluice, List<Job<Integer>> jobs) {
    return sluice.enqueueAll(jobs).flatMapIterable(results -> results);
  }

  private static JobType<Integer> limited(Limit.Kind kind, int max) {
    return TASK.limit(
        switch (kind) {
          case WAITING -> Limit.waiting(max);
          case UNFINISHED -> Limit.unfinished(max);
          default -> Limit.enqueues(max, Duration.ofHours(1));
        });
  }

  @Test
  void fillingALimitAndBeingRefusedInOneCall() {
    RowsRead.assertFlatForEachJob(
        50,
        (rows, max) ->
            assertThat(
                    rows.count(
                        settings -> {},
                        sluice -> atOnce(sluice, jobs(2 * max, limited(Limit.Kind.WAITING, max)))))
                .filteredOn(EnqueueResult::accepted)
                .hasSize(max));
  }

  @Test
  void beingRefusedByALimitThatWasFilledOneByOne() {
    RowsRead.assertFlatInAll(
        30,
        (rows, max) -> {
          JobType<Integer> type = limited(Limit.Kind.UNFINISHED, max);
          rows.prepare(settings -> {}, sluice -> oneByOne(sluice, jobs(max - 10, type)));

          assertThat(rows.count(settings -> {}, sluice -> oneByOne(sluice, jobs(15, type))))
              .filteredOn(EnqueueResult::accepted)
              .hasSize(10);
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"WAITING", "UNFINISHED", "ENQUEUES"})
  void churningAtALimit(Limit.Kind kind) {
    RowsRead.assertFlatInAll(
        60,
        (rows, max) -> {
          JobType<Integer> type = limited(kind, max);
          List<EnqueueResult> all =
              rows.prepare(settings -> {}, sluice -> atOnce(sluice, jobs(max, type)));
          if (kind == Limit.Kind.ENQUEUES) {
            rows.execute(
                "update sluice.ticket set expires_at = now() where number % " + max / 20 + " = 1");
          } else {
            List<Long> leaving =
                IntStream.range(0, 20).mapToObj(n -> all.get(n * max / 20).id()).toList();
            rows.prepare(settings -> {}, sluice -> sluice.jobs().cancel(JobFilter.ids(leaving)));
          }

          assertThat(rows.count(settings -> {}, sluice -> oneByOne(sluice, jobs(25, type))))
              .filteredOn(EnqueueResult::accepted)
              .hasSize(20);
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void changesToOneDebouncedKeyInOneCall(boolean largeMax) {
    RowsRead.assertFlatForEachJob(
        50,
        (rows, changes) -> {
          int max = largeMax ? changes : 1;
          JobType<Integer> type = TASK.limit(Limit.waiting(max).replacing());
          rows.prepare(settings -> {}, sluice -> atOnce(sluice, jobs(max, type)));

          assertThat(rows.count(settings -> {}, sluice -> atOnce(sluice, jobs(changes, type))))
              .allMatch(EnqueueResult::replaced);
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"paused", "unhandled"})
  void fairJobsThatFollowEachOtherBesideAFairBacklog(String why) {
    RowsRead.assertFlatForEachJob(
        10,
        (rows, n) -> {
          JobType<Integer> idle = JobType.of(why, Integer.class).fairBy(number -> number % 2);
          rows.prepare(
              settings -> {},
              sluice ->
                  sluice
                      .pauses()
                      .pause(Pauses.Scope.TYPE, "paused")
                      .thenMany(atOnce(sluice, jobs(20 * n, idle))));

          rows.count(
              settings -> {
                settings.handle(
                    FAIR,
                    job -> job.args() > 0 ? job.enqueue(FAIR.with(job.args() - 1)) : Mono.empty());
                if (why.equals("paused")) {
                  settings.handle(idle, job -> Mono.empty());
                }
              },
              sluice -> sluice.enqueue(FAIR.with(n)).thenMany(sluice.worker("*:2").run().take(n)));
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"owner = 1", "state = 'blocked', blocked_on = 'key'"})
  void fairEnqueuesBesideRunningOrBlockedOnes(String backlogIs) {
    RowsRead.assertFlatInAll(
        150,
        (rows, backlog) -> {
          rows.prepare(settings -> {}, sluice -> atOnce(sluice, jobs(backlog, FAIR)));
          rows.execute("update sluice.job set " + backlogIs);
          rows.execute("vacuum sluice.job");

          rows.count(settings -> {}, sluice -> oneByOne(sluice, jobs(20, FAIR)));
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void sharingALaneBetweenFairAndPlainJobs(boolean fairFirst) {
    JobType<Integer> plain = JobType.of("plain", Integer.class);
    RowsRead.assertFlatForEachJob(
        60,
        (rows, n) -> {
          rows.count(
              settings -> {},
              sluice ->
                  atOnce(sluice, jobs(n, fairFirst ? FAIR : plain))
                      .thenMany(atOnce(sluice, jobs(n, fairFirst ? plain : FAIR))));

          assertThat(
                  rows.count(
                      settings ->
                          settings
                              .handle(FAIR, job -> Mono.empty())
                              .handle(plain, job -> Mono.empty()),
                      sluice -> sluice.worker("*:8").drain()))
              .hasSize(2 * n);
        });
  }
}
