package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import reactor.core.publisher.Flux;
import reactor.test.scheduler.VirtualTimeScheduler;

class UsageTest {
  private final Shell shell = new Shell();
  private final StringWriter written = new StringWriter();

  @Test
  void thePageHasEveryCommandOptionAndVariableAndNoOthers() throws IOException {
    String page = Files.readString(Path.of("../docs/command-line.md"));
    Set<String> known = new HashSet<>(Set.of("--help", "--version"));
    CommandLine parser =
        new Invocation(terminal(false), List::of, (serves, verbose) -> {}).parser();
    for (CommandLine subcommand : parser.getSubcommands().values()) {
      CommandSpec command = subcommand.getCommandSpec();
      assertThat(page).contains("| `" + command.name());
      for (OptionSpec option : Variables.options(command)) {
        String variable = Variables.name(command, option);
        assertThat(page.lines().filter(line -> line.contains("`" + variable + "`")))
            .as("a row for %s and %s", option.longestName(), variable)
            .anyMatch(line -> line.contains("`" + option.longestName()));
        known.addAll(List.of(option.longestName(), variable));
      }
    }
    assertThat(Pattern.compile("SLUICE_[A-Z_]+|--[a-z][a-z-]+").matcher(page).results())
        .map(MatchResult::group)
        .isSubsetOf(known);
  }

  @Test
  void helpListsCommandsOptionsAndVariables() {
    assertThat(shell.ok("--help")).contains("migrate", "enqueue", "restart", "generate");
    assertThat(shell.ok("enqueue", "--help"))
        .contains("--file", "SLUICE_ENQUEUE_FILE", "SLUICE_URL");
    assertThat(shell.ok("--version")).startsWith("sluice ");
    assertThat(shell.fails(2)).contains("Usage: sluice");
  }

  @Test
  void theWordHelpShowsTheHelpAndRunsNothing() {
    Shell.Run all = shell.begin("help");
    Shell.Run one = shell.begin("help", "cancel", "--all");

    assertThat(List.of(all.exitCode(), one.exitCode())).containsOnly(0);
    assertThat(all.out().strip()).isEqualTo(shell.ok("--help"));
    assertThat(one.out().strip()).isEqualTo(shell.ok("cancel", "--help"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "migrat | did you mean migrate",
        "jobs | give --url or set SLUICE_URL",
        "jobs --state stuck | not one of scheduled, ready",
        "jobs --limit -1 | --limit is -1",
        "job 99999999999999999999 | not a job's id",
        "job | Missing required parameter",
        "enqueue t {} --file f | not both",
        "enqueue t {a:1} | line 1: not valid JSON",
        "enqueue t --at 2030-01-31T09:00 | with its offset",
        "enqueue t --queue a,b | none of , ; : *",
        "cancel | Say which jobs",
        "pause --queue a --type b | exactly one of",
        "cleanup | --older-than 14d",
        "cleanup --older-than 14 | a duration such as 30s",
        "migrate --from 1 | goes with --print",
        "dashboard --host 0.0.0.0 | --allow-unauthenticated",
        "dashboard --user admin | both --user and --password",
        "dashboard --port 70000 | from 0 to 65535",
        "work | META-INF/services/dev.sluice.console.cli.WorkSetup",
        "work --queues --drain | --queues needs a value",
        "start -n 0 | --workers is 0"
      })
  void aMistakeGetsAHintAndExitCode2(String command, String hint) {
    assertThat(shell.fails(2, command.split(" "))).contains(hint);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "jobs postgres://app:hunter2@localhost/shop",
        "postgres://app:x@hunter2@localhost/shop jobs",
        "jobs --uri postgres://app:hunter2@localhost/shop",
        "jobs --url mysql://app:hunter2@localhost/shop --verbose",
        "jobs --limit jdbc:postgresql://localhost/shop?password=hunter2",
        "dashboard --pasword hunter2",
        "dashboard --pass=hunter2",
        "dashboard --user --password=hunter2",
        "dashboard --password hunter2 --password hunter2"
      })
  void aMistakeNeverShowsAPassword(String command) {
    Shell.Run run = shell.begin(command.split(" "));

    assertThat(run.exitCode()).isEqualTo(2);
    assertThat(run.out() + run.err()).startsWith("sluice: ").doesNotContain("hunter2");
  }

  @Test
  void anArgumentWinsOverAVariableOnEitherSideOfTheCommand() {
    shell.environment.put("SLUICE_SCHEMA", "from_variable");
    shell.environment.put("SLUICE_MIGRATE_PRINT", "1");

    assertThat(shell.ok("migrate")).contains("from_variable");
    assertThat(shell.ok("migrate", "--print", "--schema", "after")).contains("\"after\"");
    assertThat(shell.ok("--schema", "jobs", "migrate")).doesNotContain("from_variable");
  }

  @Test
  void aBadVariableIsNamed() {
    shell.environment.put("SLUICE_POLL_INTERVAL", "soon");

    assertThat(shell.fails(2, "work")).contains("SLUICE_POLL_INTERVAL: \"soon\" is not a duration");
  }

  @ParameterizedTest
  @CsvSource({
    "30s, PT30S",
    "14d, PT336H",
    "PT5M, PT5M",
    "1h30m, PT1H30M",
    "250ms, PT0.25S",
    "1.5h, PT1H30M",
    "2w, PT336H",
    "0, PT0S"
  })
  void durationsReadAsPeopleWriteThem(String text, Duration expected) {
    assertThat(Durations.parse(text)).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "30", "-5s", "-PT5M", "1M", "P1M", "5s6", "999999999999w"})
  void anUnclearDurationIsRefused(String text) {
    assertThatThrownBy(() -> Durations.parse(text)).hasMessageContaining("is not a duration");
  }

  @Test
  void progressShowsOnlyOnceWorkIsLongAndLeavesNoControlCodesInALog() {
    VirtualTimeScheduler clock = VirtualTimeScheduler.create();
    try (Progress progress = new Progress(terminal(false), "Enqueueing", clock)) {
      progress.add(12_000);
      clock.advanceTimeBy(Duration.ofSeconds(4));
      assertThat(written.toString()).isEmpty();
      clock.advanceTimeBy(Duration.ofSeconds(1));
    }
    clock.advanceTimeBy(Duration.ofMinutes(1));
    assertThat(written.toString()).isEqualToNormalizingNewlines("Enqueueing: 12,000 jobs, 5s\n");
  }

  @Test
  void progressOnATerminalIsOneLineThatIsWipedAtTheEnd() {
    VirtualTimeScheduler clock = VirtualTimeScheduler.create();
    Progress progress = new Progress(terminal(true), "Deleting", clock);
    clock.advanceTimeBy(Duration.ofSeconds(2));
    progress.close();

    assertThat(written.toString()).isEqualTo("\r\033[KDeleting: 1s\r\033[KDeleting: 2s\r\033[K");
  }

  @Test
  void columnsLineUpInAnyScript() {
    new Table().row("請求", 1).row("mail", 2).row("a", 3).print(terminal(false));

    assertThat(written.toString().lines()).containsExactly("請求  1", "mail  2", "a     3");
  }

  private Terminal terminal(boolean interactive) {
    PrintWriter out = new PrintWriter(written);
    return new Terminal(
        InputStream.nullInputStream(),
        out,
        out,
        Map.of(),
        interactive,
        Flux::never,
        Optional.empty());
  }
}
