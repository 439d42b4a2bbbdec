package dev.sluice.internal.worker;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.CronEntry;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.Outcome;
import dev.sluice.Schedule;
import dev.sluice.StoreException;
import dev.sluice.VetoException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;

/** Whatever an entry's own code does, it harms that entry alone, and is reported. */
class CronIsolationTest extends Scenario {
  private final List<Long> ticks = new ArrayList<>();
  private final AtomicInteger asked = new AtomicInteger();

  @Test
  void aHookThatNeverCompletesDelaysNoOtherEntryAndCostsItsOwnOneTick() {
    Node node =
        beside(hooked("10 * * * * *", () -> asked.get() == 1 ? Mono.never() : Mono.empty()));
    run(node);

    pass(ofSeconds(60));
    assertThat(ticks).containsExactly(30L, 60L);
    assertThat(node.errors).singleElement().asString().contains("\"hooked\"", "beforeEnqueue");
    pass(ofSeconds(15));

    assertThat(ticks).containsExactly(30L, 60L, 70L);
    assertThat(node.errors).last().asString().contains("\"hooked\"", "skipped");
  }

  @Test
  void aSlowHookStillGetsItsTick() {
    run(beside(hooked("10 * * * * *", () -> Mono.delay(ofSeconds(40)).then(Mono.empty()))));

    pass(ofSeconds(55));

    assertThat(ticks).containsExactly(30L, 10L);
    assertThat(asked).hasValue(1);
  }

  @Test
  void aHookThatOutlivesItsWorkerEnqueuesNothing() {
    Node node = beside(hooked("10 * * * * *", () -> Mono.delay(ofSeconds(4)).then(Mono.empty())));
    TestSubscriber<Outcome> worker = run(node);
    pass(ofSeconds(11));

    worker.cancel();
    pass(ofMinutes(2));

    assertThat(node.sluice.jobs().count(JobFilter.all()).block()).isZero();
    assertThat(node.errors).isEmpty();
  }

  @Test
  void anErrorOfTheJvmInAHookOrAScheduleIsReported() {
    CronEntry broken =
        CronEntry.of(
            "broken",
            last -> {
              throw new NoClassDefFoundError("Calendar");
            },
            tick -> TASK.job());
    Supplier<Mono<Job<?>>> overflow =
        () -> {
          throw new StackOverflowError("deep");
        };
    Node node = beside(hooked("10 * * * * *", overflow), broken);
    run(node);

    pass(ofSeconds(60));

    assertThat(ticks).containsExactly(30L, 60L);
    assertThat(node.errors)
        .map(error -> error.getCause().getMessage())
        .contains("Calendar", "deep");
  }

  @Test
  void aHookThatMeetsAnOutageOfItsOwnLeavesOtherTicksOnTime() {
    Node node =
        beside(hooked("10 * * * * *", () -> Mono.error(new StoreException("down", true, null))));
    run(node);

    for (int second = 30; second <= 120; second += 30) {
      pass(ofSeconds(30));
      assertThat(ticks).endsWith((long) second);
    }
  }

  @Test
  void aRequestToRunThatIsVetoedOrFailsIsAskedOnce() {
    Node node =
        beside(
            hooked(
                "@yearly",
                () ->
                    Mono.error(
                        asked.get() == 1 ? new VetoException("no") : new IllegalStateException())));
    run(node);

    node.sluice.crons().runNow("hooked").block();
    node.sluice.crons().runNow("hooked").block();
    pass(ofMinutes(2));

    assertThat(asked).hasValue(2);
    assertThat(node.errors).hasSize(1);
  }

  private CronEntry hooked(String schedule, Supplier<Mono<Job<?>>> answer) {
    Interceptor hook =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            asked.incrementAndGet();
            return answer.get();
          }
        };
    return CronEntry.of("hooked", Schedule.parse(schedule), tick -> TASK.intercept(hook).job());
  }

  /** A node with these entries, and after them a sound one. */
  private Node beside(CronEntry... entries) {
    return node(
        builder -> {
          List.of(entries).forEach(builder::cron);
          builder
              .cron("sound", "every 30 seconds", TASK.job())
              .handle(
                  TASK, job -> Mono.just(ticks.add(job.cronTick().orElseThrow().getEpochSecond())));
        });
  }
}
