package dev.sluice.internal.worker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.Worker;
import dev.sluice.internal.loop.Race;
import dev.sluice.internal.memory.MemoryStorage;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.test.subscriber.TestSubscriber;

class WorkerRunRaceTest {
  private static final JobType<Void> TASK = JobType.of("task");
  private static final Duration PATIENCE = Duration.ofSeconds(20);
  private static final int JOBS = 12;

  private final Node node =
      new Node(
          new MemoryStorage(),
          builder -> builder.handle(TASK, job -> Mono.just(1).subscribeOn(Schedulers.parallel())));

  @AfterEach
  void close() {
    node.sluice.close();
  }

  @Test
  void howeverARunIsEndedEachJobSucceedsOnceAndNoSignalIsOutOfTurn() {
    Worker worker = node.sluice.worker("*:3;*:2");
    for (int seed = 0; seed < 80; seed++) {
      Random random = new Random(seed);
      List<Long> ids = node.enqueue(JOBS, TASK.job());
      TestSubscriber<Outcome> outcomes =
          Scenario.watch(random.nextBoolean() ? worker.run() : worker.drain(), 1);
      int more = 1 + random.nextInt(JOBS);
      boolean cancels = random.nextInt(3) == 0;
      Duration grace = random.nextBoolean() ? Duration.ZERO : PATIENCE;

      Race.run(
          random,
          () -> outcomes.request(more),
          () -> worker.concurrency(0, more),
          () -> worker.stop().block(PATIENCE),
          cancels ? outcomes::cancel : () -> worker.stop(grace).block(PATIENCE));

      assertThat(worker.isRunning()).isFalse();
      assertThat(outcomes.getReceivedOnNext()).hasSizeLessThanOrEqualTo(1 + more);
      outcomes.request(JOBS);
      Race.until("it ends with seed " + seed, outcomes::isTerminatedOrCancelled);
      assertThat(outcomes.getProtocolErrors()).isEmpty();
      assertThat(Scenario.ids(outcomes)).doesNotHaveDuplicates();
      Race.until("all are handed back", () -> node.count(JobState.RUNNING) == 0);
      worker.drain().blockLast(PATIENCE);
      assertThat(ids)
          .allSatisfy(id -> assertThat(node.history(id)).containsExactly(Kind.SUCCEEDED));
      assertThat(worker.pools()).allMatch(pool -> pool.inFlight() == 0);
    }
    assertThat(node.errors).isEmpty();
  }

  @Test
  void aStopThatRacesTheStartEndsTheRunOrFindsNone() {
    for (int seed = 0; seed < 100; seed++) {
      Worker worker = node.sluice.worker("*");
      TestSubscriber<Outcome> outcomes = TestSubscriber.create();

      Race.run(
          new Random(seed),
          () -> worker.run().subscribe(outcomes),
          () -> worker.stop(Duration.ZERO).block(PATIENCE),
          () -> node.enqueue(TASK.job()));
      worker.stop().block(PATIENCE);

      Race.until("it completes with seed " + seed, outcomes::isTerminatedComplete);
      assertThat(outcomes.getProtocolErrors()).isEmpty();
      Race.until("its lease is left", () -> node.processes().isEmpty());
      assertThat(node.count(JobState.RUNNING)).isZero();
    }
  }
}
