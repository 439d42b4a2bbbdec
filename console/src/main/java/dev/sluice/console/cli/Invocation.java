package dev.sluice.console.cli;

import dev.sluice.StoreException;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.ServiceConfigurationError;
import java.util.function.Supplier;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;
import reactor.core.Exceptions;

/**
 * One run of the command line: parses, runs, and turns a failure into a message and an exit code.
 */
final class Invocation {
  /** Sets logging up, once the command is known. */
  interface Logging {
    void configure(boolean serves, boolean verbose);
  }

  private final Terminal terminal;
  private final Logging logging;
  private final RootCommand root;
  private final CommandLine parser;

  Invocation(Terminal terminal, Supplier<List<WorkSetup>> setups, Logging logging) {
    this.terminal = terminal;
    this.logging = logging;
    this.root = new RootCommand(terminal, setups);
    this.parser =
        new CommandLine(root)
            .setOut(terminal.out())
            .setErr(terminal.err())
            .setExpandAtFiles(false)
            .setAllowSubcommandsAsOptionParameters(true)
            .setUsageHelpWidth(100)
            .setUsageHelpLongOptionsMaxWidth(30);
    Values.register(parser);
  }

  CommandLine parser() {
    return parser;
  }

  int run(String... args) {
    try {
      requireDecoded(args);
      return execute(parser.parseArgs(helpAsOption(args)));
    } catch (ParameterException e) {
      complain(describe(e));
      terminal.note("See: " + e.getCommandLine().getCommandSpec().qualifiedName() + " --help");
      return ExitCode.USAGE;
    } catch (Exception | ServiceConfigurationError e) {
      return report(Exceptions.unwrap(e));
    } finally {
      terminal.out().flush();
      terminal.err().flush();
    }
  }

  private int execute(ParseResult parsed) throws Exception {
    if (!parsed.hasSubcommand() && !parsed.isVersionHelpRequested()) {
      parser.usage(parsed.isUsageHelpRequested() ? terminal.out() : terminal.err());
      return parsed.isUsageHelpRequested() ? ExitCode.OK : ExitCode.USAGE;
    }
    Variables.mentionInHelp(parser);
    if (CommandLine.printHelpIfRequested(parsed)) {
      return ExitCode.OK;
    }
    Variables.apply(parsed, terminal.environment());
    Subcommand command = (Subcommand) parsed.subcommand().commandSpec().userObject();
    logging.configure(
        command instanceof WorkCommand || command instanceof DashboardCommand, root.verbose);
    command.run();
    if (terminal.out().checkError()) {
      throw CommandException.failure("The command ran, but its output could not all be written");
    }
    return ExitCode.OK;
  }

  /** Reads {@code help jobs} as {@code jobs --help}. */
  private static String[] helpAsOption(String... args) {
    if (args.length == 0 || !args[0].equals("help")) {
      return args;
    }
    return args.length == 1 ? new String[] {"--help"} : new String[] {args[1], "--help"};
  }

  /** Under a locale that is not UTF-8 the JVM silently replaces the bytes that it cannot read. */
  private static void requireDecoded(String... args) {
    if (!"UTF-8".equals(System.getProperty("sun.jnu.encoding"))
        && Arrays.stream(args).anyMatch(arg -> arg.indexOf(0xFFFD) >= 0)) {
      throw CommandException.mistake(
          "An argument holds characters that this locale cannot carry; set LC_ALL=C.UTF-8");
    }
  }

  /** What follows a misspelt option may be its secret, so only the first stray word is repeated. */
  private static String describe(ParameterException mistake) {
    if (!(mistake instanceof UnmatchedArgumentException stray) || stray.getUnmatched().isEmpty()) {
      return String.valueOf(mistake.getMessage());
    }
    String word = stray.getUnmatched().get(0);
    String message =
        stray.isUnknownOption()
            ? "Unknown option " + word.split("=", 2)[0]
            : (stray.getCommandLine().getParent() == null
                    ? "Unknown command "
                    : "Unexpected argument ")
                + word;
    return stray.getSuggestions().isEmpty()
        ? message
        : message + "; did you mean " + String.join(" or ", stray.getSuggestions()) + "?";
  }

  private int report(Throwable failure) {
    Throwable cause =
        failure instanceof UncheckedIOException
            ? Objects.requireNonNullElse(failure.getCause(), failure)
            : failure;
    boolean foreseen =
        cause instanceof CommandException
            || cause instanceof StoreException
            || cause instanceof IllegalArgumentException
            || cause instanceof IllegalStateException
            || cause instanceof IOException
            || cause instanceof ServiceConfigurationError;
    complain(foreseen ? message(cause) : cause + (root.verbose ? "" : " (--verbose shows where)"));
    if (root.verbose) {
      StringWriter trace = new StringWriter();
      failure.printStackTrace(new PrintWriter(trace));
      SafeText.lines(SafeText.withoutPasswords(trace.toString())).forEach(terminal::note);
    }
    if (cause instanceof CommandException command) {
      return command.exitCode();
    }
    return cause instanceof IllegalArgumentException ? ExitCode.USAGE : ExitCode.SOFTWARE;
  }

  /** For these three the JDK's message is the bare path. */
  private static String message(Throwable cause) {
    String message = Objects.toString(cause.getMessage(), cause.toString());
    if (cause instanceof NoSuchFileException) {
      return message + " does not exist";
    }
    if (cause instanceof FileAlreadyExistsException) {
      return message + " is in the way; move it, or choose another place";
    }
    return cause instanceof AccessDeniedException ? message + ": permission denied" : message;
  }

  private void complain(String message) {
    SafeText.lines("sluice: " + SafeText.withoutPasswords(message)).forEach(terminal::note);
  }
}
