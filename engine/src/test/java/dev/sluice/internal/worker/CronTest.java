package dev.sluice.internal.worker;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Claim;
import dev.sluice.CronEntry;
import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Schedule;
import dev.sluice.StoreException;
import dev.sluice.internal.store.CronRecords;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;

class CronTest extends Scenario {
  private static final CronEntry MINUTELY =
      CronEntry.of("minutely", Schedule.parse("* * * * *"), tick -> TASK.job());

  /** The second, since the epoch, of each tick whose job ran. */
  private final List<Long> ticks = new ArrayList<>();

  @Test
  void eachTickIsEnqueuedOnTimeAndOnceAcrossNodes() {
    run(cronNode(MINUTELY));
    run(cronNode(MINUTELY));

    pass(ofMillis(59_999));
    assertThat(ticks).isEmpty();
    pass(ofMillis(120_001));

    assertThat(ticks).containsExactly(60L, 120L, 180L);
  }

  @Test
  void aSlowNodeDoesNotRepeatATickWhoseJobIsAlreadyGone() {
    Node slow = cronNode(MINUTELY);
    Node quick = cronNode(MINUTELY);
    run(slow);
    run(quick);
    slow.always("advance", (call, real) -> real.delaySubscription(ofSeconds(20)));

    pass(ofSeconds(61));
    assertThat(quick.sluice.jobs().delete(JobFilter.all()).block()).isOne();
    pass(ofSeconds(30));

    assertThat(ticks).containsExactly(60L);
  }

  @Test
  void ticksMissedDuringARestartAreMadeUp() {
    run(cronNode(MINUTELY)).cancel();
    pass(ofSeconds(150));

    run(cronNode(MINUTELY));

    assertThat(ticks).containsExactly(60L, 120L);
  }

  @Test
  void aNodeThatReturnsAfterYearsMakesUpOnlyTheWindow() {
    run(cronNode(MINUTELY)).cancel();
    pass(ofDays(3_650).plusSeconds(30));
    Node back = cronNode(MINUTELY);

    run(back);

    long end = ofDays(3_650).toSeconds();
    assertThat(ticks).containsExactly(end - 240, end - 180, end - 120, end - 60, end);
    assertThat(back.calls("advance")).hasSize(5);
  }

  @Test
  void aWindowOfZeroStillFiresTicksThatAreOnTime() {
    Node node =
        node(
            builder ->
                builder.cronCatchUp(Duration.ZERO).cron(MINUTELY).handle(TASK, this::noteTick));
    node.always("declare", (call, real) -> real.delaySubscription(ofMillis(30)));
    run(node);

    pass(ofSeconds(61));

    assertThat(ticks).containsExactly(60L);
  }

  @Test
  void aFunctionOfTheLastRunThatIsLongOverdueFiresOnce() {
    CronEntry entry =
        CronEntry.of("relative", last -> Optional.of(last.plusSeconds(90)), tick -> TASK.job());
    run(cronNode(entry)).cancel();
    pass(ofSeconds(10_000));

    run(cronNode(entry));
    pass(ofSeconds(90));

    assertThat(ticks).containsExactly(10_000L, 10_090L);
  }

  @Test
  void anEntryThatFailsIsReportedAndSkipsOnlyItsOwnTick() {
    CronEntry flaky =
        CronEntry.of(
            "flaky",
            Schedule.parse("30 * * * * *"),
            tick -> {
              if (tick.getEpochSecond() == 30) {
                throw new IllegalStateException("no job");
              }
              return TASK.job();
            });
    CronEntry stuck = CronEntry.of("stuck", Optional::of, tick -> TASK.job());
    Node node = cronNode(stuck, flaky, MINUTELY);
    run(node);

    pass(ofSeconds(90));

    assertThat(ticks).containsExactly(60L, 90L);
    assertThat(node.errors)
        .map(Throwable::getMessage)
        .containsOnlyOnce("no job")
        .anyMatch(message -> message.contains("must be later"));
  }

  @Test
  void aHookThatMeetsAnOutageDelaysItsTickAndNoOther() {
    AtomicBoolean down = new AtomicBoolean(true);
    Interceptor lookUp =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return down.get() ? Mono.error(new StoreException("down", true, null)) : Mono.empty();
          }
        };
    run(
        node(
            builder ->
                builder
                    .handle(TASK, this::noteTick)
                    .cron("hooked", "50 * * * * *", TASK.intercept(lookUp).job())
                    .cron(MINUTELY)));

    pass(ofSeconds(80));
    assertThat(ticks).containsExactly(60L);
    down.set(false);
    pass(ofSeconds(25));

    assertThat(ticks).containsExactly(60L, 50L);
  }

  @Test
  void switchesHoldForEveryProcessAndOffTicksAreNotMadeUp() {
    run(cronNode(MINUTELY.disabled()));
    Crons crons = node(builder -> {}).sluice.crons();

    pass(ofSeconds(125));
    crons.runNow("minutely").block();
    crons.enable("minutely").block();
    pass(ofSeconds(60));
    assertThat(crons.list().blockFirst())
        .extracting(CronInfo::schedule, CronInfo::nextRun)
        .containsExactly("* * * * *", Optional.of(Instant.ofEpochSecond(240)));
    crons.disable("minutely").block();
    pass(ofMinutes(5));

    assertThat(ticks).containsExactly(125L, 180L);
  }

  @Test
  void aUniqueTypeSkipsTicksWhileItsLastJobRuns() {
    JobType<Void> unique = TASK.limit(Limit.unfinished(1));
    Node node =
        node(
            builder ->
                builder.handle(unique, this::hang).cron("unique", "* * * * *", unique.job()));
    run(node);

    pass(ofMinutes(3));

    assertThat(storage.unfinished()).hasSize(1);
  }

  @Test
  void onlyARunThatWantsCronRunsIt() {
    Node node = cronNode(MINUTELY);
    watch(node.sluice.worker("*").withoutCron().run());
    watch(node.sluice.checkout("*").flatMap(Claim::perform));
    watch(node.sluice.worker("*").drain());

    pass(ofMinutes(3));

    assertThat(node.calls("declare")).isEmpty();
  }

  @Test
  void theLastEntryIsRetiredOnceTheLastNodeThatDeclaresItHasGone() {
    CronEntry unserved =
        CronEntry.of("old", Schedule.parse("* * * * *"), tick -> TASK.job().queue("nobody"));
    TestSubscriber<Outcome> old = watch(cronNode(unserved).sluice.worker("default").run());
    Node fresh = cronNode();
    watch(fresh.sluice.worker("default").run());
    pass(ofSeconds(121));
    assertThat(fresh.count(JobState.READY)).isEqualTo(2);

    old.cancel();
    pass(ofMinutes(2));

    assertThat(fresh.sluice.crons().list().collectList().block()).isEmpty();
    assertThat(fresh.sluice.jobs().list(JobFilter.all()).collectList().block())
        .hasSize(2)
        .allMatch(
            job ->
                job.state() == JobState.CANCELLED
                    && job.error().orElseThrow().startsWith(CronRecords.RETIRED));
  }

  private Node cronNode(CronEntry... entries) {
    return node(
        builder -> {
          Arrays.stream(entries).forEach(builder::cron);
          builder.handle(TASK, this::noteTick);
        });
  }

  private Mono<Boolean> noteTick(RunningJob<Void> job) {
    return Mono.just(ticks.add(job.cronTick().orElseThrow().getEpochSecond()));
  }
}
