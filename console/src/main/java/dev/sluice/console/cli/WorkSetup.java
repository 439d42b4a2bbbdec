package dev.sluice.console.cli;

import dev.sluice.Sluice;
import dev.sluice.console.Probes;
import dev.sluice.postgres.PostgresStore;

/**
 * Gives the {@code work} command an application's handlers. Pass one to {@link SluiceCli#run}, or
 * name its class in {@code META-INF/services/dev.sluice.console.cli.WorkSetup}. Its methods are
 * called on the main thread, and may block.
 */
@FunctionalInterface
public interface WorkSetup {
  /**
   * Registers handlers and settings. Options on the command line win over these.
   *
   * @param store the store, for handlers that use transactions; the command closes it
   */
  void configure(Sluice.Builder sluice, PostgresStore store);

  /** Adds checks and routes to the probes, when {@code --probe-port} is given. */
  default void probes(Probes.Builder probes, Sluice sluice) {}
}
