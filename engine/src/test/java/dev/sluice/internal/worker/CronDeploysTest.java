package dev.sluice.internal.worker;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.CronEntry;
import dev.sluice.CronInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Schedule;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;

/** What deploys and outages do to an entry, over hours and days. */
class CronDeploysTest extends Scenario {
  /** The minute, since the epoch, of each tick whose job ran. */
  private final List<Long> ticks = new ArrayList<>();

  @Test
  void aScheduleThatIsMovedToATimeJustPastDoesNotRunAgain() {
    TestSubscriber<Outcome> old = deploy("every day at 0:10");
    pass(ofMinutes(14));
    old.cancel();

    deploy("every day at 0:12");
    pass(ofMinutes(10));

    assertThat(ticks).containsExactly(10L);
  }

  @Test
  void aChangedZoneStartsAtTheChangeToo() {
    deploy("10 0 * * * -00:02").cancel();
    pass(ofMinutes(11));

    deploy("10 0 * * * UTC");
    pass(ofMinutes(10));

    assertThat(ticks).isEmpty();
  }

  @Test
  void whileNodesDisagreeOnlyTheNewScheduleFiresAndARollbackLosesNothing() {
    deploy("0-58/2 * * * *");
    deploy("0-58/2 * * * *");
    pass(ofSeconds(205));

    TestSubscriber<Outcome> canary = deploy("1-59/2 * * * *");
    pass(ofSeconds(393));
    assertThat(ticks).containsExactly(2L, 5L, 7L, 9L);
    canary.cancel();
    pass(ofSeconds(125));

    assertThat(ticks).containsExactly(2L, 5L, 7L, 9L, 10L, 12L);
  }

  @Test
  void anOldNodeDoesNotTurnBackWhatANewOneTurnedOn() {
    CronEntry entry = entry("* * * * *");
    deploy(entry.disabled());
    pass(ofSeconds(65));

    deploy(entry);
    pass(ofMinutes(3));

    assertThat(ticks).containsExactly(2L, 3L, 4L);
  }

  @Test
  void anEntryWhoseServiceNeverReturnsLeavesTheListAfterAWeekAndCancelsNothing() {
    Node gone =
        node(
            builder ->
                builder
                    .cron("report", "* * * * *", TASK.job().after(ofDays(30)))
                    .handle(TASK, job -> Mono.empty()));
    TestSubscriber<Outcome> worker = run(gone);
    pass(ofSeconds(61));
    worker.cancel();
    Node other =
        node(
            builder ->
                builder
                    .lease(ofHours(1))
                    .pollInterval(ofHours(1))
                    .handle(JobType.of("other"), job -> Mono.empty()));
    run(other);

    pass(ofDays(6));
    assertThat(other.sluice.crons().list().map(CronInfo::name).toIterable())
        .containsExactly("report");
    pass(ofDays(2));

    assertThat(other.sluice.crons().list().toIterable()).isEmpty();
    assertThat(other.count(JobState.SCHEDULED)).isOne();
  }

  private static CronEntry entry(String schedule) {
    return CronEntry.of("report", Schedule.parse(schedule), tick -> TASK.job());
  }

  private TestSubscriber<Outcome> deploy(String schedule) {
    return deploy(entry(schedule));
  }

  private TestSubscriber<Outcome> deploy(CronEntry entry) {
    return run(
        node(
            builder ->
                builder
                    .cron(entry)
                    .handle(
                        TASK,
                        job ->
                            Mono.just(
                                ticks.add(job.cronTick().orElseThrow().getEpochSecond() / 60)))));
  }
}
