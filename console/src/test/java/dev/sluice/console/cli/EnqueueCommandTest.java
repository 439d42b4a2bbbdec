package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

class EnqueueCommandTest {
  private final Shell shell = Shell.migrated();

  @Test
  void oneJobIsStoredWithItsOptionsAndExactNumbers() {
    String args = "{\"n\": 12345678901234567890123, \"x\": 0.12345678901234567890}";
    shell.environment.put("SLUICE_ENQUEUE_LABEL", "a, b");

    String id =
        shell.ok(
            "enqueue",
            "report",
            args,
            "--queue",
            "slow",
            "--priority",
            "-5",
            "--at",
            "2099-01-31T10:00+01:00");

    assertThat(shell.column("concat_ws(' ', id, queue, priority, state, args)"))
        .containsExactly(id + " slow -5 scheduled " + args);
    assertThat(shell.ok("job", id, "--json"))
        .contains("12345678901234567890123", "0.12345678901234567890")
        .contains("\"runAt\":\"2099-01-31T09:00:00Z\"", "\"labels\":[\"a\",\"b\"]");
  }

  @Test
  void aFileOfManyChunksGivesItsIdsInOrder(@TempDir Path folder) throws IOException {
    List<String> values = IntStream.range(0, 2_500).mapToObj(i -> "{\"n\": " + i + "}").toList();
    Path file = Files.write(folder.resolve("jobs.jsonl"), values, StandardCharsets.UTF_16);

    String ids = shell.ok("enqueue", "report", "--file", file.toString());

    assertThat(shell.column("args::text")).isEqualTo(values);
    assertThat(ids.lines().toList()).isEqualTo(shell.column("id::text"));
    assertThat(shell.json("jobs")).hasSize(2_500);
    assertThat(shell.ok("jobs").lines()).hasSize(101);
  }

  @Test
  void aBadValueAfterWholeChunksIsNamedAndNothingIsEnqueuedOrPrinted() {
    for (String bad :
        List.of("{oops}", "{\"note\": \"\\u0000\"}", "\"\\ud800\"", "1e999999", "null")) {
      pipe("{}\n".repeat(2_002) + bad + "\n{}\n");

      Shell.Run run = shell.begin("enqueue", "report", "--file", "-");

      assertThat(run.exitCode()).as(run.err()).isEqualTo(2);
      assertThat(run.err()).contains("Standard input, line 2003: ", "Nothing was enqueued.");
      assertThat(run.out()).isEmpty();
      assertThat(shell.column("id::text")).isEmpty();
    }
  }

  @Test
  void linesMayBeArraysOrAnyOtherValue() {
    pipe("[1, 2]\ntrue\n\"a\"\n7\n");

    JsonNode ids = shell.json("enqueue", "sum", "--file", "-", "--lines", "--paused");

    assertThat(ids).map(JsonNode::stringValue).isEqualTo(shell.column("id::text"));
    assertThat(shell.column("args::text")).containsExactly("[1, 2]", "true", "\"a\"", "7");
    assertThat(shell.column("state")).containsOnly("paused");
  }

  @Test
  void anEmptyFileEnqueuesNothingAndAMissingOneIsAMistake() {
    assertThat(shell.ok("enqueue", "report", "--file", "-", "--json")).isEqualTo("[]");
    assertThat(shell.fails(2, "enqueue", "report", "--file", "absent.json"))
        .contains("There is no file absent.json");
  }

  private void pipe(String text) {
    shell.input = new ByteArrayInputStream(text.getBytes(StandardCharsets.UTF_8));
  }
}
