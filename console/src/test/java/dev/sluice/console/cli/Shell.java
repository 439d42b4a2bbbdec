package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.Sql;
import dev.sluice.testbed.TestDatabase;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import reactor.blockhound.BlockHound;
import reactor.core.publisher.Sinks;
import tools.jackson.databind.JsonNode;

/** Runs commands in this JVM, with variables and streams of their own. */
final class Shell {
  static {
    BlockHound.install();
  }

  final Map<String, String> environment = new HashMap<>();
  InputStream input = new ByteArrayInputStream(new byte[0]);
  List<WorkSetup> setups = List.of();
  String mainClass = ShopWorker.class.getName();

  static ConditionFactory await() {
    return Awaitility.await().pollInterval(Duration.ofMillis(25)).atMost(Duration.ofSeconds(30));
  }

  /** With a schema of its own that does not exist yet. */
  static Shell connected() {
    Shell shell = new Shell();
    shell.environment.put("SLUICE_URL", TestDatabase.url());
    shell.environment.put("SLUICE_SCHEMA", TestDatabase.newSchema());
    return shell;
  }

  static Shell migrated() {
    Shell shell = connected();
    shell.ok("migrate");
    return shell;
  }

  /** A column of the jobs view, in order of id. */
  List<String> column(String expression) {
    Sql sql = TestDatabase.sql();
    return sql.texts(
        "select "
            + expression
            + " from "
            + environment.get("SLUICE_SCHEMA")
            + ".jobs j order by j.id");
  }

  /** The output of a command that must succeed, and says where if it does not. */
  String ok(String... args) {
    Run run = begin(Stream.concat(Stream.of("--verbose"), Stream.of(args)).toArray(String[]::new));
    assertThat(run.exitCode()).as(run.err()).isZero();
    return run.out().strip();
  }

  JsonNode json(String... args) {
    return Json.MAPPER.readTree(
        ok(Stream.concat(Stream.of(args), Stream.of("--json")).toArray(String[]::new)));
  }

  /** The message of a command that must end with this code, and with no stack trace. */
  String fails(int exitCode, String... args) {
    Run run = begin(args);
    assertThat(run.exitCode()).as(run.err()).isEqualTo(exitCode);
    assertThat(run.err()).doesNotContain("Exception", "    at ", "\tat ");
    return run.err();
  }

  Run begin(String... args) {
    return new Run(args);
  }

  final class Run {
    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();
    private final Sinks.Many<String> signals = Sinks.many().replay().all();
    private final CompletableFuture<Integer> exit;

    private Run(String... args) {
      Terminal terminal =
          new Terminal(
              input,
              new PrintWriter(out),
              new PrintWriter(err),
              Map.copyOf(environment),
              false,
              signals::asFlux,
              Optional.of(mainClass));
      Invocation invocation = new Invocation(terminal, () -> setups, (serves, verbose) -> {});
      exit =
          CompletableFuture.supplyAsync(
              () -> invocation.run(args), task -> new Thread(task).start());
    }

    int exitCode() {
      return exit.join();
    }

    String out() {
      return out.toString();
    }

    String err() {
      return err.toString();
    }

    void signal() {
      signals.tryEmitNext("SIGTERM").orThrow();
    }

    /** Waits for the pattern on either stream, and gives its first group. */
    String awaitText(String regex) {
      Pattern pattern = Pattern.compile(regex);
      Shell.await().until(() -> exit.isDone() || pattern.matcher(out() + err()).find());
      Matcher match = pattern.matcher(out() + err());
      assertThat(match.find()).as(err()).isTrue();
      return match.group(1);
    }
  }
}
