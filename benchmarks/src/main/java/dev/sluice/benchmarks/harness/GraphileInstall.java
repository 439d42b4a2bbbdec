package dev.sluice.benchmarks.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.lang.module.ModuleDescriptor.Version;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/** Graphile Worker in the user's cache directory, where npm puts it the first time it is needed. */
record GraphileInstall(String versions, boolean isNewest, List<String> command) {
  private static final String SCRIPT = "graphile.js";
  private static final String NEEDED_NODE = "22.18";

  /** Throws with the reason if Node or the package cannot be had. */
  static GraphileInstall prepare(Consumer<String> progress) throws IOException {
    String node = output("node", "--version");
    String newest = Contender.version("graphile");
    boolean runsNewest = runsNewest(node);
    String version = runsNewest ? newest : Contender.version("graphile-for-older-node");
    String versions = version + " on Node " + node;
    if (!runsNewest) {
      versions += " (%s, which is faster with keys, needs Node %s)".formatted(newest, NEEDED_NODE);
      progress.accept("Graphile Worker is " + versions);
    }
    String cache =
        System.getenv().getOrDefault("XDG_CACHE_HOME", System.getProperty("user.home") + "/.cache");
    Path directory =
        Files.createDirectories(Path.of(cache, "sluice", "graphile-worker-" + version));
    Path script = directory.resolve(SCRIPT);
    // The script is copied last, so an install that was cut short is done again.
    if (!Files.exists(script)) {
      progress.accept("installing Graphile Worker into " + directory);
      output(
          "npm",
          "install",
          "--prefix=" + directory,
          "--ignore-scripts",
          "--no-audit",
          "--no-fund",
          "--loglevel=error",
          "graphile-worker@" + version);
    }
    try (InputStream source = GraphileInstall.class.getResourceAsStream(SCRIPT)) {
      Files.copy(Objects.requireNonNull(source), script, StandardCopyOption.REPLACE_EXISTING);
    }
    return new GraphileInstall(
        versions, runsNewest, List.of("node", script.toString(), runsNewest ? "newest" : "older"));
  }

  /** Takes what {@code node --version} prints. */
  private static boolean runsNewest(String node) {
    return Version.parse(node.substring(1)).compareTo(Version.parse(NEEDED_NODE)) >= 0;
  }

  private static String output(String... command) throws IOException {
    Process process;
    try {
      process = new ProcessBuilder(command).redirectErrorStream(true).start();
    } catch (IOException e) {
      throw new IOException(command[0] + " is not on the PATH; install Node.js", e);
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(command[0] + " failed: " + output.lines().findFirst().orElse(""));
    }
    return output;
  }
}
