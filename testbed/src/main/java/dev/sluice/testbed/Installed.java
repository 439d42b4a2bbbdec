package dev.sluice.testbed;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/**
 * Finds a program that a test needs. Without it the test is skipped with the reason, or fails when
 * {@code SLUICE_NO_SKIP=1}.
 */
public final class Installed {
  private static final String BEYOND_PATH = File.pathSeparator + "/usr/sbin";

  private Installed() {}

  /** The browser. */
  public static Path chromium() {
    return program("Chromium", "chromium", "chromium-browser", "google-chrome");
  }

  /** The browser's WebDriver server. */
  public static Path chromedriver() {
    return program("Chromium's driver", "chromedriver");
  }

  /** The connection pooler. */
  public static Path pgBouncer() {
    return program("PgBouncer", "pgbouncer");
  }

  /** The directory of an installed PostgreSQL, with its server and its {@code pg_dump}. */
  public static Path postgres() {
    // Debian keeps the server's programs off the path.
    File[] versions = new File("/usr/lib/postgresql").listFiles();
    return Stream.ofNullable(versions)
        .flatMap(Arrays::stream)
        .map(version -> version.toPath().resolve("bin"))
        .filter(bin -> Files.isExecutable(bin.resolve("initdb")))
        .max(Comparator.naturalOrder())
        .orElseGet(() -> program("PostgreSQL's server", "initdb").resolveSibling(""));
  }

  /** The first of {@code commands} that is on the path. */
  public static Path program(String title, String... commands) {
    return program(System.getenv(), title, commands);
  }

  static Path program(Map<String, String> environment, String title, String... commands) {
    String[] path = (environment.getOrDefault("PATH", "") + BEYOND_PATH).split(File.pathSeparator);
    Optional<Path> found =
        Arrays.stream(commands)
            .flatMap(command -> Arrays.stream(path).map(directory -> Path.of(directory, command)))
            .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
            .findFirst();
    if (found.isPresent()) {
      return found.get();
    }
    return skip(
        environment, "%s is not installed; put %s on the PATH".formatted(title, commands[0]));
  }

  static Path skip(Map<String, String> environment, String reason) {
    if ("1".equals(environment.get("SLUICE_NO_SKIP"))) {
      throw new AssertionError(reason + " (SLUICE_NO_SKIP=1 allows no skip)");
    }
    BuildConsole.say("Skipping a test: " + reason);
    return Assumptions.abort(reason);
  }
}
