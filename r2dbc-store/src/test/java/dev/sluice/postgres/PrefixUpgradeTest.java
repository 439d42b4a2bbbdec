package dev.sluice.postgres;

import static dev.sluice.postgres.PrefixedApp.HELD;
import static dev.sluice.postgres.PrefixedApp.SINGLE;
import static dev.sluice.postgres.PrefixedApp.STEP;
import static dev.sluice.postgres.PrefixedApp.THROTTLED;
import static dev.sluice.postgres.PrefixedApp.UNIQUE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.CronInfo;
import dev.sluice.JobFilter;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.testbed.OldRelease;
import dev.sluice.testbed.TestDatabase;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What the real 0.1.0 stored under a queue prefix carries over, also while it goes on running. */
@Tag("slow")
class PrefixUpgradeTest extends OnPostgres {
  private PrintStream commands;
  private BufferedReader answers;

  // A new machine first builds the release.
  @Test
  @Timeout(value = 8, unit = TimeUnit.MINUTES)
  void noTickIsRepeatedOrLostNoLimitExceededAndNoPauseForgotten() throws IOException {
    startOldNode("staging-");
    old("pause held");
    long running = Long.parseLong(old("single a"));
    long started = Long.parseLong(old("throttled a"));
    old("unique a");
    untilState(running, "running");
    untilState(started, "succeeded");
    untilMoreTicks("staging-");
    old("disable switched");

    Sluice staging = engine(settings -> PrefixedApp.configure(settings, "staging-"));
    assertThat(all(staging.crons().list()))
        .extracting(CronInfo::name, CronInfo::enabled)
        .containsExactly(tuple("often", true), tuple("switched", false));
    work(staging, "*");
    assertThat(get(staging.enqueue(UNIQUE.with("a"))).accepted()).isFalse();
    untilState(enqueue(staging, SINGLE.with("a")), "blocked");
    untilState(enqueue(staging, THROTTLED.with("a")), "blocked");
    long held = enqueue(staging, HELD.with("a"));
    assertThat(state(held)).isEqualTo("paused");
    assertOldNodeSharesLimitsWith(staging, "b");
    untilMoreTicks("staging-");

    Sluice live = engine(settings -> PrefixedApp.configure(settings, "live-"));
    work(live, "*");
    assertThat(get(live.enqueue(UNIQUE.with("a"))).accepted()).isTrue();
    untilState(enqueue(live, SINGLE.with("a")), "running");
    untilState(enqueue(live, THROTTLED.with("a")), "succeeded");
    get(live.pauses().resume(Pauses.Scope.TYPE, HELD.name()));
    untilState(enqueue(live, HELD.with("a")), "succeeded");
    untilMoreTicks("live-");

    old("stop");
    untilMoreTicks("staging-");
    assertThat(state(held)).isEqualTo("paused");
    assertThat(all(staging.crons().list())).map(CronInfo::enabled).containsExactly(true, false);
    for (String prefix : List.of("staging-", "live-")) {
      List<Long> ticks = ticks(prefix);
      assertThat(ticks)
          .as(prefix)
          .isEqualTo(
              LongStream.iterate(ticks.get(0), tick -> tick + STEP)
                  .limit(ticks.size())
                  .boxed()
                  .toList());
    }

    // With the last of what 0.1.0 counted, the environment stops using the shared keys.
    get(staging.jobs().cancel(JobFilter.all()));
    sql.execute(in("update s.slot set expires_at = now() where expires_at is not null"));
    until(() -> sql.number(in("select count(*) from s.prefix where shared")) == 0);
    assertOldNodeSharesLimitsWith(staging, "c");
    assertThat(troubles).isEmpty();
  }

  private void assertOldNodeSharesLimitsWith(Sluice fresh, String key) throws IOException {
    enqueue(fresh, UNIQUE.with(key));
    assertThat(old("unique " + key)).isEqualTo("refused");
    assertThat(old("unique old-" + key)).isNotEqualTo("refused");
    assertThat(get(fresh.enqueue(UNIQUE.with("old-" + key))).accepted()).isFalse();
    untilState(enqueue(fresh, SINGLE.with(key)), "running");
    untilState(Long.parseLong(old("single " + key)), "blocked");
  }

  private List<Long> ticks(String prefix) {
    return sql.numbers(
        in("select args::text::bigint from s.jobs where type = 'tick' and queue = ? order by 1"),
        prefix + "default");
  }

  private void untilMoreTicks(String prefix) {
    int before = ticks(prefix).size();
    until(() -> ticks(prefix).size() > before + 5);
  }

  private void startOldNode(String prefix) throws IOException {
    ProcessBuilder command =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
                "-cp",
                OldRelease.classPath() + File.pathSeparator + "target/test-classes",
                PrefixedApp.class.getName(),
                schema,
                prefix)
            .redirectError(ProcessBuilder.Redirect.INHERIT);
    command.environment().put("SLUICE_URL", TestDatabase.url());
    Process process = command.start();
    closing(() -> process.destroyForcibly().onExit().join());
    commands = new PrintStream(process.getOutputStream(), true, UTF_8);
    answers = process.inputReader(UTF_8);
  }

  private String old(String command) throws IOException {
    commands.println(command);
    String answer = answers.readLine();
    assertThat(answer).as("the old node's answer to %s", command).isNotNull();
    return answer;
  }
}
