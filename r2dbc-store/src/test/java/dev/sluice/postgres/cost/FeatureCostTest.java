package dev.sluice.postgres.cost;

import static dev.sluice.postgres.cost.Backlog.jobs;
import static dev.sluice.postgres.cost.Backlog.plain;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import reactor.core.publisher.Mono;

/**
 * Each feature costs a job the same beside a backlog of any size. The backlog stands both before
 * and behind the jobs, and has every kind at once. {@code -Dcost.apart} tries each kind alone.
 */
@Tag("slow")
class FeatureCostTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final JobType<Integer> TASK = plain("task").backoff(Backoff.fixed(Duration.ZERO));

  static Stream<Arguments> cases() {
    List<Set<Backlog>> backlogs =
        Boolean.getBoolean("cost.apart")
            ? Stream.of(Backlog.values()).map(Set::of).toList()
            : List.of(EnumSet.allOf(Backlog.class));
    return features().flatMap(it -> backlogs.stream().map(kinds -> Arguments.of(it, kinds)));
  }

  private static Stream<Feature> features() {
    return Stream.of(
        Feature.of("plain", TASK),
        Feature.of("priorities", TASK.priorityBy(number -> number)),
        Feature.of("queues", TASK.queueBy(number -> number % 2 == 0 ? "default" : "q" + number)),
        Feature.of("one at a time", TASK.limit(Limit.running(1))),
        Feature.of("keys", TASK.limit(Limit.running(1).<Integer>per(number -> number % 3))),
        Feature.of("throttle", TASK.limit(Limit.starts(1_000_000, HOUR))),
        Feature.of("unique", TASK.limit(Limit.unfinished(1).<Integer>per(number -> number))),
        Feature.of("fair", TASK.fairBy(number -> number % 3)),
        Feature.of("retries and checkpoints", TASK)
            .running(
                job ->
                    job.attempt() > 1
                        ? Mono.empty()
                        : job.checkpoint(1).then(Mono.error(new IllegalStateException("once")))),
        Feature.of("one by one", TASK).chained(),
        Feature.of("fair, one by one", TASK.fairBy(number -> number % 3)).chained(),
        Feature.of("batch", TASK)
            .entering(
                (sluice, n) ->
                    sluice.enqueueBatch(
                        JobBatch.of(jobs(n - 1, TASK::with)).onFinish(TASK.with(n)))),
        Feature.of("workflow", TASK).entering((sluice, n) -> sluice.enqueueBatch(chains(n))));
  }

  @ParameterizedTest(name = "{0} beside {1}")
  @MethodSource("cases")
  void aJobReadsNoMoreAsTheWorkAndTheBacklogGrow(Feature feature, Set<Backlog> backlog) {
    RowsRead.assertFlatForEachJob(
        20,
        (rows, n) -> {
          Backlog.add(rows, backlog, n);
          rows.count(settings -> {}, sluice -> feature.enter.apply(sluice, n).then());
          Backlog.add(rows, backlog, n);

          List<Outcome> succeeded =
              rows.count(
                  settings -> Backlog.handle(settings.handle(feature.type, feature.handler)),
                  sluice ->
                      sluice
                          .worker("*:4")
                          .run()
                          .filter(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED)
                          .take(n));

          assertThat(succeeded).hasSize(n).allMatch(outcome -> outcome.type().equals("task"));
        });
  }

  private static JobBatch chains(int steps) {
    JobBatch workflow = JobBatch.empty();
    for (int i = 0; i < steps; i++) {
      workflow =
          i < 4
              ? workflow.step("s" + i, TASK.with(i))
              : workflow.step("s" + i, TASK.with(i), "s" + (i - 4));
    }
    return workflow;
  }

  private record Feature(
      String name,
      JobType<Integer> type,
      BiFunction<Sluice, Integer, Mono<?>> enter,
      Function<RunningJob<Integer>, Mono<?>> handler) {
    static Feature of(String name, JobType<Integer> type) {
      return new Feature(
          name, type, (sluice, n) -> sluice.enqueueAll(jobs(n, type::with)), job -> Mono.empty());
    }

    Feature entering(BiFunction<Sluice, Integer, Mono<?>> other) {
      return new Feature(name, type, other, handler);
    }

    Feature running(Function<RunningJob<Integer>, Mono<?>> other) {
      return new Feature(name, type, enter, other);
    }

    /** Each job enqueues the next, so the worker is always looking for more. */
    Feature chained() {
      return entering((sluice, n) -> sluice.enqueue(type.with(n)))
          .running(job -> job.args() > 1 ? job.enqueue(type.with(job.args() - 1)) : Mono.empty());
    }

    @Override
    public String toString() {
      return name;
    }
  }
}
