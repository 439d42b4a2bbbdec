package dev.sluice.console.cli;

import picocli.CommandLine.ExitCode;

/** Ends a command with a message and no stack trace. */
final class CommandException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final int exitCode;

  private CommandException(int exitCode, String message) {
    super(message);
    this.exitCode = exitCode;
  }

  /** The arguments or the input are wrong. */
  static CommandException mistake(String message) {
    return new CommandException(ExitCode.USAGE, message);
  }

  /** The command was understood, and could not be carried out. */
  static CommandException failure(String message) {
    return new CommandException(ExitCode.SOFTWARE, message);
  }

  int exitCode() {
    return exitCode;
  }
}
