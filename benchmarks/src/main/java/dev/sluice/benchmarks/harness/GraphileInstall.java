package dev.sluice.benchmarks.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/** Graphile Worker in the user's cache directory, where npm puts it the first time it is needed. */
record GraphileInstall(String nodeVersion, List<String> command) {
  private static final String SCRIPT = "graphile.js";

  /** Throws with the reason if Node or the package cannot be had. */
  static GraphileInstall prepare(Consumer<String> progress) throws IOException {
    String node = output("node", "--version");
    String version = Contender.GRAPHILE.version();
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
    return new GraphileInstall(node, List.of("node", script.toString()));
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
