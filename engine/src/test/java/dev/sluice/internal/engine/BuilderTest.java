package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.jobsOf;
import static dev.sluice.internal.engine.TappedStore.stored;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.net.URI;
import java.time.Duration;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;

class BuilderTest {
  record Report(int days) {}

  record Plugin(Class<?> implementation) {}

  private static final JobType<Void> PING = JobType.of("ping");
  private static final JobType<Report> REPORT = JobType.of("report", Report.class).queue("reports");

  @AutoClose private final TappedStore store = new TappedStore();

  private void assertRefused(UnaryOperator<Sluice.Builder> settings, String... words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> store.engine(settings))
        .withMessageContainingAll(words);
  }

  private static Mono<Void> nothing(RunningJob<?> job) {
    return Mono.empty();
  }

  @Test
  void settingsOutOfRangeAreRefusedByName() {
    assertRefused(builder -> builder.lease(Duration.ZERO), "lease");
    assertRefused(builder -> builder.pollInterval(Duration.ofSeconds(-1)), "poll interval");
    assertRefused(
        builder -> builder.cleanUpInterval(Duration.ofSeconds(Long.MAX_VALUE)), "clean-up");
    assertRefused(builder -> builder.cronCatchUp(Duration.ofSeconds(-1)), "catch-up");
    assertRefused(builder -> builder.timeout(Duration.ZERO), "timeout");
    assertRefused(builder -> builder.maxAttempts(0), "maxAttempts");
    assertRefused(builder -> builder.queuePrefix("prod:"), "prod:");
    assertRefused(builder -> builder.defaultQueue("a,b"), "a,b");
    assertRefused(builder -> builder.baseUrl(URI.create("example.com")), "https://");
    assertRefused(builder -> builder.propagate(" ", String.class), "context key");
  }

  @Test
  void aNameIsUsedOnce() {
    assertRefused(
        builder -> builder.handle(PING, BuilderTest::nothing).handleBlocking(PING, job -> {}),
        "\"ping\"");
    assertRefused(
        builder -> builder.cron("a", "@daily", PING.job()).cron("a", "@hourly", PING.job()),
        "\"a\"");
    assertRefused(
        builder ->
            builder
                .entity("e", Report.class, Integer.class, Report::days, id -> Mono.empty())
                .entity("e", UUID.class, String.class, UUID::toString, id -> Mono.empty()),
        "\"e\"");
  }

  @Test
  void aTypeThatNamesClassesFailsTheBuild() {
    assertRefused(
        builder -> builder.handle(JobType.of("load", Plugin.class), BuilderTest::nothing),
        "\"load\"",
        "class name");
  }

  @Test
  void aLimitDeclaredInTwoWaysFailsTheBuildOrTheFirstEnqueue() {
    JobType<Void> one = PING.limit(Limit.running(1).named("api"));
    JobType<Report> two = REPORT.limit(Limit.running(2).named("api"));
    assertRefused(
        builder -> builder.handle(one, BuilderTest::nothing).handle(two, BuilderTest::nothing),
        "\"api\"",
        "running 1",
        "running 2");

    Sluice sluice = store.engine(builder -> builder.handle(one, BuilderTest::nothing));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> sluice.enqueue(two.with(new Report(1))).block())
        .withMessageContaining("two ways");
    assertThat(
            stored(sluice, REPORT.limit(Limit.running(1).named("api")).with(new Report(1))).type())
        .isEqualTo("report");
  }

  @Test
  void aBadScheduleFailsTheBuildNamingTheEntryAndTheField() {
    assertRefused(
        builder -> builder.cron("nightly", "0 25 * * *", PING.job()), "\"nightly\"", "hour");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {                                                              | not valid
      []                                                             | not an object
      {'a': 1}                                                       | "a": it is not an object
      {'a': {'type': 'x'}}                                           | no "schedule"
      {'a': {'schedule': '@daily'}}                                  | no "type"
      {'a': {'schedule': '61 * * * *', 'type': 'x'}}                 | minute
      {'a': {'schedule': '@daily', 'type': 'x', 'qeue': 'q'}}        | "qeue" is unknown
      {'a': {'schedule': '@daily', 'type': 'x', 'priority': 1.5}}    | whole number
      {'a': {'schedule': '@daily', 'type': 'x', 'enabled': 'no'}}    | true or false
      {'a': {'schedule': '@daily', 'type': 'report', 'args': {}}}    | days
      {'a': {}, 'a': {}}                                             | Duplicate
      """)
  void badCronJsonSaysWhatIsWrong(String json, String problem) {
    assertRefused(
        builder -> builder.handle(REPORT, BuilderTest::nothing).cronJson(json.replace('\'', '"')),
        problem);
  }

  @Test
  void cronJsonEntriesEnqueueTheirJobsWithTheHandledTypesDefaults() {
    String json =
        """
        {"weekly": {"schedule": "@yearly", "type": "report", "args": {"days": 7}, "priority": 3,
                    "description": "Sums up", "enabled": false},
         "other": {"schedule": "@yearly", "type": "elsewhere", "queue": "far"}}
        """;
    Sluice sluice =
        store.engine(
            builder -> builder.cronJson(json).cronJson(" ").handle(REPORT, BuilderTest::nothing));
    sluice.worker("none").run().subscribe();
    await().until(() -> sluice.crons().list().count().block() == 2);
    sluice.crons().runNow("weekly").then(sluice.crons().runNow("other")).block();
    await().until(() -> jobsOf(sluice).size() == 2);

    assertThat(
            sluice
                .crons()
                .list()
                .map(entry -> entry.description() + " " + entry.enabled())
                .collectList()
                .block())
        .containsExactly(" true", "Sums up false");
    assertThat(jobsOf(sluice))
        .extracting(
            job -> job.queue() + " " + job.priority() + " " + job.argsJson().replace(" ", ""))
        .containsExactlyInAnyOrder("reports 3 {\"days\":7}", "far 0 {}");
  }
}
