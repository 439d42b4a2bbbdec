package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class CronCommandTest {
  @Test
  void aScheduleIsStoredChangedListedAndRemoved() {
    Shell shell = Shell.migrated();
    assertThat(shell.fails(2, "schedule", "a", "every blue moon", "report")).contains("not valid");
    assertThat(shell.fails(2, "schedule", "a", "@daily")).contains("type");
    assertThat(shell.fails(2, "schedule", "a", "@daily", "report", "{")).contains("JSON");

    assertThat(shell.ok("schedule", "a", "@daily", "report", "{\"id\": 7}", "--queue", "low"))
        .contains("next runs at");
    shell.ok("schedule", "b", "@daily", "report", "[1]", "--hide-args", "--queue-prefix", "qa-");
    shell.ok("schedule", "a", "0 9 * * * Europe/Berlin");

    JsonNode all = shell.json("crons");
    assertThat(all.at("/0/queue").stringValue()).isEqualTo("qa-default");
    assertThat(all.at("/0/args").isNull()).isTrue();
    assertThat(all.at("/1/schedule").stringValue()).endsWith("Berlin");
    assertThat(all.at("/1/args/id").intValue()).isEqualTo(7);
    assertThat(shell.ok("crons", "--search", "B")).contains("[qa-]:b").doesNotContain("Berlin");
    shell.ok("unschedule", "a");
    assertThat(shell.fails(1, "unschedule", "a")).contains("no stored schedule");
  }
}
