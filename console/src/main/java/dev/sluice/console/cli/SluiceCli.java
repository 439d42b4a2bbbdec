package dev.sluice.console.cli;

import dev.sluice.internal.jars.Jars;
import java.util.List;
import java.util.ServiceLoader;
import java.util.function.Supplier;

/** The entry point of the command line. */
public final class SluiceCli {
  static {
    try {
      Jars.requireOneVersion();
    } catch (NoClassDefFoundError e) {
      throw new LinkageError(Jars.BESIDE_FIRST_ENGINE.formatted("sluice-console"));
    }
  }

  private SluiceCli() {}

  /**
   * Runs a command with every {@link WorkSetup} that service files name, and exits the JVM. This is
   * the main method of {@code sluice.jar}.
   */
  public static void main(String[] args) {
    Supplier<List<WorkSetup>> services =
        () ->
            ServiceLoader.load(WorkSetup.class).stream().map(ServiceLoader.Provider::get).toList();
    System.exit(new Invocation(Terminal.system(), services, BundledLogging::configure).run(args));
  }

  /**
   * Runs a command from an application's {@code main}, and blocks until it ends. While {@code work}
   * or {@code dashboard} runs, SIGTERM and SIGINT make it stop and return. {@code start} runs the
   * same {@code main} again, with the one argument {@code work}.
   *
   * @return the exit code: 0 for success, 1 for a failure, 2 for a mistake in the arguments or
   *     input
   */
  public static int run(WorkSetup setup, String... args) {
    List<WorkSetup> setups = List.of(setup);
    return new Invocation(Terminal.system(), () -> setups, (serves, verbose) -> {}).run(args);
  }
}
