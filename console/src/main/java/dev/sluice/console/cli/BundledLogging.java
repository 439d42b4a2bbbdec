package dev.sluice.console.cli;

/** Sets up the logger inside {@code sluice.jar}, which reads these properties at its first use. */
final class BundledLogging {
  private BundledLogging() {}

  /**
   * A short command reports its own failure in a line. The drivers stay quiet even when verbose,
   * since they would log arguments.
   */
  static void configure(boolean serves, boolean verbose) {
    set("defaultLogLevel", serves ? "info" : "off");
    set("log.io.r2dbc", "off");
    set("log.io.netty", serves ? "error" : "off");
    set("showDateTime", "true");
    set("dateTimeFormat", "yyyy-MM-dd'T'HH:mm:ss.SSSXXX");
    set("showThreadName", "false");
    set("showShortLogName", "true");
    if (verbose) {
      set("log.dev.sluice", "debug");
    }
  }

  private static void set(String name, String value) {
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger." + name, value);
  }
}
