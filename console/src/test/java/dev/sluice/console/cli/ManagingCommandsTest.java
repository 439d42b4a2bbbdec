package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.Promises;
import dev.sluice.testbed.TestDatabase;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

class ManagingCommandsTest {
  private static final String ESCAPES = "\033[2J\u009b\u202e";

  @Test
  void migrateChecksAndUpgradesAndItsPrintedScriptDoesTheSame() {
    Shell shell = Shell.connected();
    assertThat(shell.fails(1, "migrate", "--check")).contains("run: sluice migrate");
    assertThat(shell.fails(1, "jobs")).contains("migrate");

    TestDatabase.sql().execute(shell.ok("migrate", "--print"));

    assertThat(shell.json("migrate", "--check").get("current").asBoolean()).isTrue();
    assertThat(shell.ok("migrate")).endsWith("is up to date.");
  }

  @Test
  void aDatabaseThatIsDownIsOneLineAndExitCode1() {
    Shell shell = new Shell();
    try (FaultProxy proxy = FaultProxy.to(TestDatabase.url())) {
      proxy.refuse();

      assertThat(shell.fails(1, "stats", "--url", proxy.url()).lines()).hasSize(1);
    }
  }

  @Test
  void jobsAreListedByFilterAndOneIsExplained() {
    Shell shell = Shell.migrated();
    String ready = shell.ok("enqueue", "report", "{\"month\": \"May\"}");
    String later =
        shell.ok("enqueue", "welcome", "--queue", "mail", "--after", "1h", "--label", "new");

    assertThat(ids(shell.json("jobs"))).containsExactly(later, ready);
    assertThat(ids(shell.json("jobs", "--state", "ready,running"))).containsExactly(ready);
    assertThat(ids(shell.json("jobs", "--search", "may", "--type", "report")))
        .containsExactly(ready);
    assertThat(ids(shell.json("jobs", "--queue", "mail", "--label", "new"))).containsExactly(later);
    assertThat(ids(shell.json("jobs", "--limit", "1"))).containsExactly(later);
    assertThat(shell.ok("jobs", "--state", "ready"))
        .containsPattern("(?m)^" + ready + " +ready +report +default");
    assertThat(shell.ok("job", ready)).containsPattern("Waiting +.*default");
    JsonNode job = shell.json("job", ready);
    assertThat(job.at("/why/0").stringValue()).contains("default");
    assertThat(job.propertyNames()).containsAll(Promises.of("job-json").lines()).isNotEmpty();
    assertThat(shell.fails(1, "job", "9223372036854775807")).contains("no job 9223372036854775807");
  }

  @Test
  void storedTextCannotSteerTheTerminalAndHiddenArgumentsStayHidden() {
    Shell shell = Shell.migrated();
    JobType<JsonNode> type = JobType.of("login", JsonNode.class).maxAttempts(1);
    shell.setups =
        List.of(
            (sluice, store) ->
                sluice.handle(
                    type, job -> Mono.error(new IllegalStateException("no\u009b\u202e"))));
    String shown = shell.ok("enqueue", "login", Json.write(Json.object().put("note", ESCAPES)));
    String hidden = shell.ok("enqueue", "login", "{\"token\": \"hunter2\"}", "--hide-args");
    shell.ok("work", "--drain");

    for (String command : List.of("jobs", "job " + shown, "job " + hidden)) {
      for (String form : List.of("", " --json")) {
        assertThat(shell.ok((command + form).split(" ")))
            .contains("\\u202e")
            .doesNotContain("\033", "\u009b", "\u202e", "hunter2");
      }
    }
    assertThat(shell.json("job", shown).at("/args/note").stringValue()).isEqualTo(ESCAPES);
    assertThat(shell.ok("job", hidden))
        .contains("(hidden)", "Last error:")
        .containsPattern("1 +discarded");
  }

  @Test
  void jobsAreCancelledRetriedClearedAndCleanedUp() {
    Shell shell = Shell.migrated();
    String first = shell.ok("enqueue", "report");
    shell.ok("enqueue", "welcome", "--queue", "mail");
    shell.ok("enqueue", "welcome", "--queue", "mail");

    assertThat(shell.ok("cancel", "--queue", "mail")).isEqualTo("Cancelled 2 jobs.");
    assertThat(shell.column("state")).containsExactly("ready", "cancelled", "cancelled");
    assertThat(shell.json("retry", "--all").get("retried").asInt()).isEqualTo(2);
    assertThat(shell.fails(1, "cancel", "777", first)).contains("There is no job 777");
    assertThat(shell.fails(1, "cancel", first)).contains("was not cancelled; it is cancelled");
    assertThat(shell.ok("clear", "mail")).isEqualTo("Deleted 2 jobs.");
    assertThat(shell.ok("cleanup", "--older-than", "1h")).isEqualTo("Deleted 0 jobs.");
    assertThat(shell.ok("cleanup", "--older-than", "0")).isEqualTo("Deleted 1 job.");
    assertThat(shell.column("state")).isEmpty();
  }

  @Test
  void pausesHoldJobsAndQueuesAndShowInStats() {
    Shell shell = Shell.migrated();
    String id = shell.ok("enqueue", "report");
    shell.ok("enqueue", "welcome", "--queue", "mail");

    assertThat(shell.ok("pause", id)).isEqualTo("Paused 1 job.");
    assertThat(shell.ok("pause", "--queue", "mail")).isEqualTo("Paused queue \"mail\".");
    assertThat(shell.column("state")).containsExactly("paused", "paused");
    assertThat(shell.ok("stats")).containsPattern("(?m)^queue +mail ");

    shell.ok("resume", id);
    assertThat(shell.ok("resume", "--queue", "mial")).contains("was not paused");
    shell.ok("resume", "--queue", "mail");
    JsonNode stats = shell.json("stats");
    assertThat(stats.at("/counts/ready").asInt()).isEqualTo(2);
    assertThat(stats.get("queues").findValuesAsString("name")).containsExactly("default", "mail");
    assertThat(stats.get("pauses")).isEmpty();
  }

  private static List<String> ids(JsonNode jobs) {
    return jobs.valueStream().map(job -> job.get("id").stringValue()).toList();
  }
}
