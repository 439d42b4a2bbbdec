package dev.sluice.console.cli;

import java.io.Console;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import reactor.core.publisher.Flux;

/**
 * What a command has of the process around it.
 *
 * @param interactive whether a person is watching
 * @param stopSignals emits for each request to stop. It is made late, since the first {@code Flux}
 *     starts the logger, which then ignores {@link BundledLogging}.
 * @param mainClass the class to launch for a background worker, if there is one
 */
record Terminal(
    InputStream in,
    PrintWriter out,
    PrintWriter err,
    Map<String, String> environment,
    boolean interactive,
    Supplier<Flux<String>> stopSignals,
    Optional<String> mainClass) {

  @SuppressWarnings("SystemConsoleNull") // It is null without a terminal on the JDKs before 22.
  static Terminal system() {
    Console console = System.console();
    boolean interactive = console != null && isTerminal(console);
    Charset charset = console != null && interactive ? console.charset() : StandardCharsets.UTF_8;
    return new Terminal(
        System.in,
        new PrintWriter(System.out, false, charset),
        new PrintWriter(System.err, true, charset),
        System.getenv(),
        interactive,
        StopSignals::ofThisProcess,
        StackWalker.getInstance()
            .walk(frames -> frames.reduce((inner, outer) -> outer))
            .filter(frame -> frame.getMethodName().equals("main"))
            .map(StackWalker.StackFrame::getClassName));
  }

  /** From JDK 22 a redirected process may have a console too, and a new method tells them apart. */
  private static boolean isTerminal(Console console) {
    try {
      return (boolean) Console.class.getMethod("isTerminal").invoke(console);
    } catch (ReflectiveOperationException e) {
      return true;
    }
  }

  /** Writes a line of the command's result. */
  void print(String line) {
    out.println(SafeText.line(line));
  }

  /** Writes a line for people, apart from the result. */
  void note(String line) {
    out.flush();
    err.println(SafeText.line(line));
    err.flush();
  }
}
