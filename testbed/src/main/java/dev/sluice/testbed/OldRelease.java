package dev.sluice.testbed;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The real Sluice 0.1.0, which {@code .ci/old-release} builds from the repository's history. */
public final class OldRelease {
  private static final int NO_HISTORY = 3;

  private OldRelease() {}

  /**
   * The engine and the store, with the libraries that they were released with. A checkout without
   * the history skips the test, as a missing program does in {@link Installed}.
   */
  public static String classPath() throws IOException {
    Path jars = build();
    return String.join(
        File.pathSeparator,
        jars.resolve("sluice-engine.jar").toString(),
        jars.resolve("sluice-r2dbc-store.jar").toString(),
        Files.readString(jars.resolve("sluice-r2dbc-store.classpath")));
  }

  private static Path build() throws IOException {
    ProcessBuilder command =
        new ProcessBuilder(Promises.checkout().resolve(".ci/old-release").toString())
            .redirectErrorStream(true);
    String maven = System.getProperty("maven.home");
    if (maven != null) {
      command.environment().put("MVN", maven + "/bin/mvn");
    }
    Process process = command.start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    return switch (process.onExit().join().exitValue()) {
      case 0 -> Promises.checkout().resolve("target/sluice-0.1.0");
      case NO_HISTORY -> Installed.skip(System.getenv(), output);
      default -> throw new IllegalStateException("Sluice 0.1.0 did not build:\n" + output);
    };
  }
}
