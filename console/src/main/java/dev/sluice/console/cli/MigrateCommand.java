package dev.sluice.console.cli;

import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

@Command(name = "migrate", description = "Create or upgrade the schema.")
final class MigrateCommand extends Subcommand {
  @Option(names = "--check", description = "Change nothing; exit with 1 if a migration is due.")
  boolean check;

  @Option(names = "--print", description = "Print the SQL, without a database.")
  boolean print;

  @Option(
      names = "--from",
      paramLabel = "VERSION",
      description = "With --print, the version that the schema has. Default: 0, for none.")
  @Nullable Integer from;

  @Override
  void run() {
    if (print && check) {
      throw CommandException.mistake("Give --print or --check, not both");
    }
    if (from != null && !print) {
      throw CommandException.mistake("--from goes with --print; migrate finds the version itself");
    }
    if (print) {
      printScript();
      return;
    }
    try (Database database = root.open()) {
      Sluice sluice = database.sluice();
      Mono<Void> migration = check ? Mono.empty() : sluice.migrate();
      if (!root.await(check ? "Checking" : "Migrating", migration.then(sluice.isSchemaCurrent()))) {
        if (root.json) {
          root.terminal.print(Json.write(status(false)));
        }
        throw Database.schemaNotCurrent(root.schema);
      }
      root.report("Schema \"" + root.schema + "\" is up to date.", status(true));
    }
  }

  private JsonNode status(boolean current) {
    return Json.object().put("schema", root.schema).put("current", current);
  }

  private void printScript() {
    // A store connects at its first statement, and the script takes none.
    try (PostgresStore store =
        PostgresStore.builder("postgres://unused@localhost/unused").schema(root.schema).build()) {
      String script = store.migrationScript(Objects.requireNonNullElse(from, 0));
      if (root.json) {
        root.terminal.print(Json.write(Json.object().put("sql", script)));
      } else {
        root.terminal.out().print(script);
      }
    }
  }
}
