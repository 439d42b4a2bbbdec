package dev.sluice.console.cli;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "cleanup", description = "Delete jobs and batches that finished long ago.")
final class CleanupCommand extends Subcommand {
  @Option(
      names = "--older-than",
      paramLabel = "DURATION",
      description = "The age, as in 14d, whatever a type's retention. Required.")
  @Nullable Duration age;

  @Override
  void run() {
    if (age == null) {
      throw CommandException.mistake("Say how old a finished job must be, as in --older-than 14d");
    }
    try (Database database = root.open()) {
      root.reportCount("Deleted", root.await("Deleting", database.sluice().jobs().cleanUp(age)));
    }
  }
}
