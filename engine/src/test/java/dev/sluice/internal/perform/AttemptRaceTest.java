package dev.sluice.internal.perform;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Outcome.Kind;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.lease.HeldJob.Reason;
import dev.sluice.internal.loop.Race;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Ending;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.util.context.Context;

class AttemptRaceTest {
  private static final JobType<Void> TASK = JobType.of("task");
  private static final ClaimedJob JOB =
      new ClaimedJob(
          1, 1, 1, 0, "task", "default", 0, "{}", 0, 0, List.of(), null, null, false, false, 0,
          null);

  private final MemoryStorage storage = new MemoryStorage();
  private final Engine engine = (Engine) new EngineBuilder(storage).build();
  private final Timers timers = new Timers(storage.timers());

  @Test
  void anAttemptEndsOnceAndNeverBeforeItsHandlerWhateverRacesIt() {
    List<Round> rounds = IntStream.range(0, 400).mapToObj(Round::new).toList();

    rounds.forEach(Round::race);

    rounds.forEach(Round::check);
  }

  private final class Round {
    private final int seed;
    private final List<AttemptResult<Void>> results = new CopyOnWriteArrayList<>();
    private final Sinks.Empty<Void> work = Sinks.empty();
    private final Attempt<Void> attempt;
    private volatile boolean started;
    private volatile boolean called;
    private volatile boolean inside;
    private volatile boolean completed;
    private volatile boolean endedWhileInside;

    Round(int seed) {
      this.seed = seed;
      Registration<Void> registration = new Registration<>(TASK, job -> handler(), null, null);
      RegisteredHandler<Void> handler =
          new RegisteredHandler<>(
              registration, engine.config(), engine.codec(), timers, Race.THREADS);
      JobScope<Void> scope =
          new JobScope.Factory(storage, engine.config(), engine.codec(), null, null, null)
              .open(handler, JOB, null, new StopSignal(Race.THREADS));
      attempt =
          new Attempt<>(
              handler,
              scope,
              new Events(),
              timers,
              Race.THREADS,
              result -> {
                endedWhileInside = inside;
                results.add(result);
              });
    }

    private Mono<Void> handler() {
      called = true;
      return work.asMono()
          .doOnSubscribe(subscription -> inside = true)
          .doOnSuccess(nothing -> completed = true)
          .doOnTerminate(() -> inside = false)
          .doOnCancel(() -> inside = false);
    }

    void race() {
      Random random = new Random(seed);
      Reason first = List.of(Reason.values()).get(random.nextInt(3));
      Reason second = List.of(Reason.values()).get(random.nextInt(3));
      boolean fails = random.nextBoolean();
      // Otherwise an abort would nearly always come first.
      started = random.nextInt(4) > 0 && attempt.start(Context.empty());
      Race.run(
          random,
          () -> {
            started = started || attempt.start(Context.empty());
            if (started) {
              attempt.run();
            }
          },
          () -> (fails ? work.tryEmitError(new IOException()) : work.tryEmitEmpty()).orThrow(),
          () -> attempt.abort(first),
          () -> attempt.abort(second),
          () -> attempt.endIfUnused(Reason.UNWANTED));
      Race.until("it ends with seed " + seed, () -> !results.isEmpty());
    }

    void check() {
      String round = "seed " + seed;
      assertThat(results).as(round).hasSize(1);
      Ending ending = results.get(0).ending();
      assertThat(endedWhileInside).as(round).isFalse();
      assertThat(results.get(0).performed()).as(round).isEqualTo(started);
      assertThat(called && !started).as(round).isFalse();
      assertThat(ending.kind() == Kind.SUCCEEDED && !completed).as(round).isFalse();
      assertThat(ending.attempted() && !started).as(round).isFalse();
      assertThat(attempt.abort(Reason.REQUESTED)).as(round).isFalse();
      assertThat(attempt.start(Context.empty())).as(round).isFalse();
    }
  }
}
