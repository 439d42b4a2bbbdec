package dev.sluice.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.json.JsonMapper;

@Tag("slow")
class BenchmarksTest {
  private final StringWriter output = new StringWriter();

  @Test
  void aRunReportsEachContenderAndLeavesNoSchemaBehind(@TempDir Path directory) {
    Path json = directory.resolve("run.json");

    int status =
        run(
            "drain",
            "--peers=db-scheduler,jobrunr",
            "--scale=0.002",
            "--rounds=1",
            "--warm-ups=1",
            "--jvm-arg=-XX:TieredStopAtLevel=1",
            "--url=" + TestDatabase.url(),
            "--json=" + json);

    assertThat(status).as(output.toString()).isZero();
    assertThat(JsonMapper.shared().readTree(json).at("/scenarios/0/contenders").values())
        .allMatch(contender -> contender.get("median").asDouble() > 0)
        .map(contender -> contender.get("name").asString())
        .containsExactly("Sluice", "db-scheduler", "JobRunr");
    assertThat(TestDatabase.sql().texts("select nspname from pg_namespace"))
        .noneMatch(schema -> schema.startsWith("sluice_bench"));
  }

  @ParameterizedTest
  @CsvSource({
    "drian, 'choose from shop, request'",
    "--postgres=no/such/directory, a directory that holds initdb",
    "--peers=other, No peer is named \"other\"",
    "--rounds=0, --rounds must be 1 or more",
    "--scale=NaN, --scale must be above 0",
    "--json=no/such/directory.json, a directory that exists",
    "--url=mysql://localhost, write postgresql://"
  })
  void badInputIsRefusedBeforeAnythingRuns(String argument, String advice) {
    assertThat(run(argument)).isEqualTo(2);
    assertThat(output.toString()).contains(advice).hasLineCount(1);
  }

  @ParameterizedTest
  @CsvSource({
    "chaos --workers=2, --workers must be from 3",
    "chaos --jobs=0, --jobs must be from 1000",
    "chaos --lease=0, --lease must be from 2",
    "chaos --url=unused, Unknown option",
    "--url=unused chaos, on servers of its own"
  })
  void chaosRefusesBadInputAndAnyServerButItsOwn(String arguments, String advice) {
    assertThat(run(arguments.split(" ", -1))).isEqualTo(2);
    assertThat(output.toString()).contains(advice);
  }

  @Test
  void theManualDescribesEveryScenario() throws IOException {
    assertThat(Files.readString(Path.of("../docs/benchmarks.md")))
        .contains(Scenarios.names().map(name -> "`" + name + "`").toList());
  }

  private int run(String... arguments) {
    var writer = new PrintWriter(output, true);
    return Benchmarks.run(writer, writer, arguments);
  }
}
