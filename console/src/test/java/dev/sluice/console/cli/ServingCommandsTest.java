package dev.sluice.console.cli;

import static dev.sluice.console.cli.Shell.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.console.Probes;
import dev.sluice.console.WebResponse;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import tools.jackson.databind.JsonNode;

@Tag("slow")
class ServingCommandsTest {
  private final Shell shell = Shell.connected();
  private final Sinks.Empty<Void> gate = Sinks.empty();

  ServingCommandsTest() {
    shell.setups =
        List.of(
            new WorkSetup() {
              @Override
              public void configure(Sluice.Builder sluice, PostgresStore store) {
                sluice.handle(JobType.of("quick", JsonNode.class), job -> Mono.empty());
                sluice.handle(JobType.of("slow", JsonNode.class), job -> gate.asMono());
              }

              @Override
              public void probes(Probes.Builder probes, Sluice sluice) {
                probes.route("/own", request -> Mono.just(WebResponse.text(202, "")));
              }
            });
    shell.environment.put("SLUICE_PROBE_HOST", "127.0.0.1");
  }

  @Test
  void workNeedsTheSchemaOrMakesItAndExitsWhenIdle() {
    assertThat(shell.fails(1, "work")).contains("run: sluice migrate");
    assertThat(shell.ok("work", "--migrate", "--idle-timeout", "100ms"))
        .isEqualTo("Stopped: no jobs ran.");
  }

  @Test
  void aWorkerKeepsSuccessesAndFailuresForTheirOwnTimes() {
    shell.ok("migrate");
    shell.ok("cancel", shell.ok("enqueue", "quick"));
    shell.ok("enqueue", "quick");
    assertThat(shell.fails(2, "work", "--failure-retention", "1d")).contains("--retention");
    shell.environment.put("SLUICE_CLEAN_UP_INTERVAL", "20ms");

    Shell.Run run =
        shell.begin(
            "work", "--retention", "0s", "--failure-retention", "1d", "--cron-catch-up", "1h");

    await().until(() -> shell.column("state").equals(List.of("cancelled")));
    run.signal();
    assertThat(run.exitCode()).isZero();
  }

  @Test
  void drainPerformsTheChosenQueuesAndExits() {
    shell.ok("migrate");
    shell.ok("enqueue", "quick");
    shell.ok("enqueue", "quick", "--queue", "heavy");

    JsonNode summary = shell.json("work", "--drain", "--queues", "-heavy", "--no-notify");

    assertThat(summary.get("succeeded").asInt()).isOne();
    assertThat(shell.column("state")).containsExactly("succeeded", "ready");
  }

  @Test
  void aSignalLetsRunningJobsFinishAndThePidFileAndProbesLastUntilThen(@TempDir Path folder)
      throws IOException {
    shell.ok("migrate");
    shell.ok("enqueue", "slow");
    shell.ok("enqueue", "slow");
    Path pidFile = folder.resolve("worker.pid");
    Shell.Run run =
        shell.begin(
            "work",
            "--queues",
            "mail:7;*",
            "--concurrency",
            "1",
            "--probe-port",
            "0",
            "--pid-file",
            pidFile.toString());
    String probes = "http://127.0.0.1:" + run.awaitText("port (\\d+)");
    assertThat(run.awaitText("Working on (\\S+)")).isEqualTo("mail:7;*:1");
    await().until(() -> shell.column("state").equals(List.of("running", "ready")));
    assertThat(status(probes + "/status/started", "")).isEqualTo(200);
    assertThat(status(probes + "/own", "")).isEqualTo(202);
    assertThat(shell.ok("stats")).containsPattern(ProcessHandle.current().pid() + " .* held");
    assertThat(shell.fails(1, "work", "--pid-file", pidFile.toString()))
        .contains("A running worker holds");

    run.signal();
    run.awaitText("(stopping)");
    assertThat(pidFile).hasContent(Long.toString(ProcessHandle.current().pid()));
    gate.tryEmitEmpty().orThrow();

    assertThat(run.exitCode()).isZero();
    assertThat(shell.column("state")).containsExactly("succeeded", "ready");
    assertThat(pidFile).doesNotExist();
  }

  @Test
  void theShutdownTimeoutOrASecondSignalHandsJobsBack() {
    shell.ok("migrate");
    String id = shell.ok("enqueue", "slow");
    for (String timeout : List.of("50ms", "1h")) {
      Shell.Run run = shell.begin("work", "--shutdown-timeout", timeout);
      await().until(() -> shell.column("state").equals(List.of("running")));
      run.signal();
      if (timeout.equals("1h")) {
        run.signal();
      }

      assertThat(run.exitCode()).isZero();
      assertThat(run.out()).contains("Cut short: [" + id + "]");
      assertThat(shell.column("state")).containsExactly("ready");
    }
  }

  @Test
  void cronEntriesComeFromAVariableUnlessCronIsOff() {
    shell.ok("migrate");
    shell.environment.put(
        "SLUICE_CRON", "{\"tick\": {\"schedule\": \"* * * * * *\", \"type\": \"quick\"}}");
    shell.ok("work", "--no-cron", "--idle-timeout", "1500ms");
    assertThat(shell.column("state")).isEmpty();

    Shell.Run run = shell.begin("work");
    await().until(() -> shell.column("state").contains("succeeded"));
    run.signal();
    assertThat(run.exitCode()).isZero();

    assertThat(
            shell.fails(
                2, "work", "--cron", "{\"tick\": {\"schedule\": \"often\", \"type\": \"quick\"}}"))
        .contains("tick", "often");
  }

  @Test
  void aWorkerThatStartsDuringAnOutageWaitsForTheDatabase() {
    shell.ok("migrate");
    shell.ok("enqueue", "quick");
    try (FaultProxy proxy = FaultProxy.to(TestDatabase.url())) {
      proxy.refuse();
      Shell.Run run = shell.begin("work", "--drain", "--url", proxy.url());
      run.awaitText("(Working on)");
      proxy.heal();

      assertThat(run.exitCode()).isZero();
      assertThat(shell.column("state")).containsExactly("succeeded");
    }
  }

  @Test
  void theDashboardServesWithALoginFromVariablesUntilItIsSignalled() throws IOException {
    shell.ok("migrate");
    shell.environment.put("SLUICE_DASHBOARD_USER", "admin");
    shell.environment.put("SLUICE_DASHBOARD_PASSWORD", "${HOME}");
    Shell.Run run = shell.begin("dashboard", "--port", "0", "--base-path", "/ops");
    String url = run.awaitText("(http://127.0.0.1:\\d+/ops/)");

    assertThat(status(url, "admin:wrong")).isEqualTo(401);
    assertThat(status(url, "admin:${HOME}")).isEqualTo(200);
    String port = Integer.toString(URI.create(url).getPort());
    assertThat(shell.fails(1, "dashboard", "--port", port)).contains(port);
    run.signal();
    assertThat(run.exitCode()).isZero();
  }

  private static int status(String url, String login) throws IOException {
    HttpURLConnection request = (HttpURLConnection) URI.create(url).toURL().openConnection();
    try {
      request.setRequestProperty(
          "Authorization",
          "Basic " + Base64.getEncoder().encodeToString(login.getBytes(StandardCharsets.UTF_8)));
      return request.getResponseCode();
    } finally {
      request.disconnect();
    }
  }
}
