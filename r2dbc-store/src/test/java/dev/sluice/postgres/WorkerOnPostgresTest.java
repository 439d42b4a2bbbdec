package dev.sluice.postgres;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.Backoff;
import dev.sluice.Claim;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The worker's loops on real threads, where they race. */
@Tag("slow")
class WorkerOnPostgresTest {
  private static final JobType<Integer> TASK =
      JobType.of("task", Integer.class).backoff(Backoff.fixed(Duration.ZERO));
  private static final Duration PATIENCE = ofSeconds(60);

  private final PostgresStore store =
      PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();
  private final List<Sluice> engines = new ArrayList<>();
  private final List<Throwable> errors = new CopyOnWriteArrayList<>();

  @BeforeEach
  void migrate() {
    engine(job -> Mono.empty()).migrate().block();
  }

  @AfterEach
  void close() {
    engines.forEach(Sluice::close);
    store.close();
    assertThat(errors).isEmpty();
  }

  @Test
  void rivalsRunEachAttemptOnceWithNoPollToHideALostWakeUp() {
    int jobs = 6_000;
    AtomicIntegerArray runs = new AtomicIntegerArray(jobs);
    Function<RunningJob<Integer>, Publisher<?>> handler =
        job -> {
          runs.incrementAndGet(job.args());
          if (job.args() % 500 == 0 && job.attempt() == 1) {
            return Mono.error(new IOException("once"));
          }
          return job.args() % 3 == 0 ? Mono.delay(ofMillis(1)) : Mono.empty();
        };
    Sluice producer = engine(handler);
    Flux<Outcome> outcomes =
        Flux.merge(
            engine(handler).worker("*:1500").run(),
            engine(handler).worker("+q1,q0:7;q2:40").run(),
            engine(handler).checkout("*").flatMap(Claim::perform, 50));
    Mono<Void> enqueue =
        Flux.range(0, jobs)
            .map(i -> TASK.with(i).queue("q" + i % 3).priority(i % 2))
            .buffer(37)
            .flatMap(producer::enqueueAll, 3)
            .then();

    outcomes
        .mergeWith(enqueue.cast(Outcome.class))
        .filter(outcome -> outcome.kind() == Kind.SUCCEEDED)
        .take(jobs)
        .blockLast(PATIENCE);

    assertThat(IntStream.range(0, jobs)).allMatch(i -> runs.get(i) == (i % 500 == 0 ? 2 : 1));
  }

  @Test
  void runsThatAreCancelledMidStreamLeaveNoJobBehind() {
    Sluice sluice = engine(job -> job.args() % 2 == 0 ? Mono.delay(ofMillis(2)) : Mono.empty());
    sluice.enqueueAll(IntStream.range(0, 3_000).mapToObj(TASK::with).toList()).block();
    Worker worker = sluice.worker("*:60");

    for (int round = 1; round <= 15; round++) {
      worker.run().take(round).blockLast(PATIENCE);
      sluice.checkout("*").flatMap(Claim::perform, 30).take(round).blockLast(PATIENCE);
    }
    worker.run().subscribe();

    await()
        .atMost(PATIENCE)
        .until(
            () ->
                Objects.equals(
                    sluice.jobs().count(JobFilter.all().state(JobState.SUCCEEDED)).block(),
                    3_000L));
    assertThat(sluice.jobs().list(JobFilter.all()).collectList().block())
        .allMatch(job -> job.attempts() == 1);
  }

  @Test
  void handlerThreadsSurviveGoingIdleUnderBlockHound() {
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    Sluice sluice = engine(job -> Mono.just(threads.add(Thread.currentThread())));
    sluice.enqueueAll(IntStream.range(0, 100).mapToObj(TASK::with).toList()).block();

    sluice.worker("*:1").drain().blockLast(PATIENCE);

    assertThat(threads).isNotEmpty().allMatch(Thread::isAlive);
  }

  @Test
  void anInlineJobKnowsTheTimeOfDay() {
    List<Instant> enqueuedAt = new CopyOnWriteArrayList<>();
    Instant before = Instant.now().minusSeconds(1);
    try (Sluice sluice =
        Sluice.builder(store)
            .inline(job -> true)
            .handle(TASK, job -> Mono.just(enqueuedAt.add(job.enqueuedAt())))
            .build()) {
      assertThat(sluice.enqueue(TASK.with(1).at(before)).block().id()).isNegative();
      assertThat(sluice.enqueue(TASK.with(2).at(before.plus(ofHours(1)))).block().id())
          .isPositive();
    }
    assertThat(enqueuedAt).singleElement().matches(before::isBefore);
  }

  @Test
  void aBusyHandlerDoesNotHoldUpTheOthersOfItsClaim() {
    AtomicInteger others = new AtomicInteger(99);
    Sluice sluice =
        engine(
            job -> {
              long giveUpAt = System.nanoTime() + PATIENCE.toNanos() / 2;
              while (job.args() == 0 && others.get() > 0 && System.nanoTime() - giveUpAt < 0) {
                // Spins. BlockHound would refuse Thread.onSpinWait.
              }
              return Mono.fromRunnable(() -> job.result(others.getAndDecrement()));
            });
    long busy = sluice.enqueue(TASK.with(0)).block().id();
    sluice.enqueueAll(Collections.nCopies(99, TASK.with(1))).block();

    sluice.worker("*:100").drain().blockLast(PATIENCE);

    assertThat(sluice.jobs().find(busy).block().result(Integer.class)).contains(0);
  }

  private Sluice engine(Function<RunningJob<Integer>, Publisher<?>> handler) {
    Sluice sluice =
        Sluice.builder(store)
            .pollInterval(ofHours(1))
            .onError(errors::add)
            .handle(TASK, handler)
            .build();
    engines.add(sluice);
    return sluice;
  }
}
