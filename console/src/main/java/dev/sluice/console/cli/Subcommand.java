package dev.sluice.console.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.ParentCommand;

/** A command. Returning is success; {@link Invocation} reports whatever it throws. */
@Command(sortOptions = false, abbreviateSynopsis = true)
abstract class Subcommand {
  @ParentCommand
  @SuppressWarnings("NullAway.Init")
  RootCommand root;

  abstract void run() throws Exception;
}
