package dev.sluice.postgres.cost;

import static dev.sluice.postgres.cost.Backlog.jobs;
import static dev.sluice.postgres.cost.Backlog.plain;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.BatchInfo;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** Storing, running and removing a batch reads no more for each job when the batch is larger. */
@Tag("slow")
class WorkflowCostTest {
  private static final int N = 25;
  private static final JobType<Integer> SUCCEEDS = plain("succeeds");
  private static final JobType<Integer> FAILS = plain("fails").maxAttempts(1);

  @ParameterizedTest(name = "failing: {0}, regardless: {1}")
  @CsvSource({"false, false", "true, false", "true, true"})
  void parentsOfOneStep(boolean failing, boolean regardless) {
    assertFlat(
        n -> {
          JobBatch batch = JobBatch.empty();
          for (int i = 0; i < n; i++) {
            // Older steps that end last, so that the oldest live job says nothing of the parents.
            batch = batch.step("bystander " + i, SUCCEEDS.with(i).priority(1));
          }
          String[] parents =
              IntStream.range(0, n).mapToObj(i -> "p" + (1000 + i)).toArray(String[]::new);
          for (String parent : parents) {
            batch = batch.step(parent, (failing ? FAILS : SUCCEEDS).with(0));
          }
          return regardless
              ? batch.stepRegardless("child", SUCCEEDS.with(0), parents)
              : batch.step("child", SUCCEEDS.with(0), parents);
        });
  }

  @ParameterizedTest(name = "failing: {0}")
  @ValueSource(booleans = {false, true})
  void childrenOfOneStep(boolean failing) {
    assertFlat(
        n -> {
          JobBatch batch = JobBatch.empty().step("parent", (failing ? FAILS : SUCCEEDS).with(0));
          for (int i = 0; i < n; i++) {
            batch =
                i % 2 == 0
                    ? batch.step("c" + i, SUCCEEDS.with(i), "parent")
                    : batch.stepRegardless("c" + i, SUCCEEDS.with(i), "parent");
          }
          return batch;
        });
  }

  @ParameterizedTest(name = "failing: {0}")
  @ValueSource(booleans = {false, true})
  void stepsInAChain(boolean failing) {
    assertFlat(
        n -> {
          JobBatch batch = JobBatch.empty().step("s0", (failing ? FAILS : SUCCEEDS).with(0));
          for (int i = 1; i < n; i++) {
            batch = batch.step("s" + i, SUCCEEDS.with(i), "s" + (i - 1));
          }
          return batch;
        });
  }

  @Test
  void jobsInABatch() {
    assertFlat(
        n ->
            JobBatch.of(jobs(n, i -> (i % 5 == 0 ? FAILS : SUCCEEDS).with(i)))
                .onDiscard(SUCCEEDS.with(0))
                .onFinish(SUCCEEDS.with(0)));
  }

  /** One job at a time, so that each ending is written and settled by itself. */
  private static void assertFlat(IntFunction<JobBatch> batchOfSize) {
    RowsRead.assertFlatForEachJob(
        N,
        (rows, n) -> {
          List<Long> left =
              rows.count(
                  WorkflowCostTest::handle,
                  sluice ->
                      sluice
                          .enqueueBatch(batchOfSize.apply(n))
                          .map(BatchInfo::id)
                          .delayUntil(id -> sluice.worker("default:1").drain())
                          .flatMap(sluice.batches()::await)
                          .then(sluice.jobs().cleanUp(Duration.ZERO))
                          .then(sluice.jobs().count(JobFilter.all())));
          assertThat(left).containsExactly(0L);
        });
  }

  private static void handle(Sluice.Builder settings) {
    settings
        .handle(SUCCEEDS, job -> Mono.empty())
        .handle(FAILS, job -> Mono.error(new IllegalStateException("boom")));
  }
}
