package dev.sluice.console.cli;

import dev.sluice.postgres.PostgresStore;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

/** The options that every command takes, and what they lead to. */
@Command(
    name = "sluice",
    description = "Background jobs on PostgreSQL.",
    synopsisSubcommandLabel = "COMMAND",
    footer = "%nFor a command's options: sluice COMMAND --help",
    versionProvider = RootCommand.Version.class,
    subcommands = {
      MigrateCommand.class,
      EnqueueCommand.class,
      JobsCommand.class,
      JobCommand.class,
      StatsCommand.class,
      ChangeCommand.RetryJobs.class,
      ChangeCommand.CancelJobs.class,
      SignalCommand.class,
      HoldCommand.Pause.class,
      HoldCommand.Resume.class,
      CronCommand.ListAll.class,
      CronCommand.Put.class,
      CronCommand.Remove.class,
      ClearCommand.class,
      CleanupCommand.class,
      DashboardCommand.class,
      WorkCommand.class,
      StartCommand.class,
      StopCommand.class,
      StartCommand.Restart.class,
      GenerateCommand.class
    })
final class RootCommand {
  final Terminal terminal;
  final Supplier<List<WorkSetup>> setups;

  @Option(
      names = "--url",
      paramLabel = "URL",
      scope = ScopeType.INHERIT,
      description = "The database, as in postgres://user:password@host/name.")
  @Nullable String url;

  @Option(
      names = "--schema",
      paramLabel = "NAME",
      scope = ScopeType.INHERIT,
      description = "Sluice's schema. Default: sluice.")
  String schema = "sluice";

  @Option(names = "--json", scope = ScopeType.INHERIT, description = "Print the result as JSON.")
  boolean json;

  @Option(
      names = "--verbose",
      scope = ScopeType.INHERIT,
      description = "Show stack traces and more of the log.")
  boolean verbose;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(names = "--version", versionHelp = true, description = "Show the version.")
  boolean version;

  RootCommand(Terminal terminal, Supplier<List<WorkSetup>> setups) {
    this.terminal = terminal;
    this.setups = setups;
  }

  PostgresStore.Builder store() {
    if (url == null || url.isBlank()) {
      throw CommandException.mistake(
          "No database was named; give --url or set SLUICE_URL, as in postgres://user@host/name");
    }
    return PostgresStore.builder(url.strip()).schema(schema);
  }

  /** An engine with no handlers. */
  Database open() {
    return Database.open(store().build(), (sluice, store) -> {});
  }

  /** Blocks for the result, showing that the command is alive if it takes long. */
  <T> T await(String doing, Mono<T> work) {
    Progress progress = new Progress(terminal, doing);
    try (progress) {
      return Objects.requireNonNull(work.block());
    }
  }

  /** Prints a result in the form that was asked for. */
  void report(String forPeople, JsonNode forScripts) {
    terminal.print(json ? Json.write(forScripts) : forPeople);
  }

  /** Prints how many jobs a command changed. */
  void reportCount(String verb, long jobs) {
    report(
        verb + " " + Table.count(jobs, "job") + ".",
        Json.object().put(verb.toLowerCase(Locale.ROOT), jobs));
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = RootCommand.class.getPackage().getImplementationVersion();
      return new String[] {"sluice " + Objects.toString(version, "(not run from a jar)")};
    }
  }
}
