package dev.sluice.console.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "clear", description = "Delete a queue's waiting jobs.")
final class ClearCommand extends Subcommand {
  @Parameters(paramLabel = "QUEUE", description = "The queue's name.")
  String queue = "";

  @Override
  void run() {
    try (Database database = root.open()) {
      root.reportCount("Deleted", root.await("Deleting", database.sluice().jobs().clear(queue)));
    }
  }
}
