package dev.sluice.testbed;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;

/**
 * The temporary directory of one server, and the account that runs programs in it.
 *
 * <p>A watchdog process waits on a pipe from this JVM, then stops the server and removes the
 * directory. A shutdown hook would race with a worker that drains in its own hook, and would not
 * run after a kill.
 */
final class ServerHome implements AutoCloseable {
  private static final String NOBODY = "65534";
  private static final String WATCHDOG =
      """
      trap '' INT TERM HUP
      home=$1; shift
      read -r _
      "$@" stop -m immediate -D "$home/data"
      rm -rf "$home"
      """;

  private final Path directory;
  private final boolean root;
  private final Process watchdog;

  ServerHome(String control) {
    try {
      directory = Files.createTempDirectory("sluice-postgres-");
      root = Files.getAttribute(directory, "unix:uid").equals(0);
      handOver(directory);
      var command = new ArrayList<>(List.of("sh", "-c", WATCHDOG, "sh", directory.toString()));
      command.addAll(asOwner(control));
      watchdog = process(command).redirectOutput(Redirect.DISCARD).start();
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot make a directory for the embedded PostgreSQL", e);
    }
  }

  Path resolve(String name) {
    return directory.resolve(name);
  }

  void write(String name, String text) {
    try {
      Path file = Files.writeString(resolve(name), text);
      Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
      handOver(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String read(String name) {
    try {
      Path file = resolve(name);
      return Files.exists(file) ? new String(Files.readAllBytes(file), UTF_8) : "";
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs a program to its end, and throws with its output if it fails. */
  void run(String... command) {
    try {
      Process process = process(asOwner(command)).start();
      process.getOutputStream().close();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IllegalStateException(String.join(" ", command) + " failed:\n" + output);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    try {
      watchdog.getOutputStream().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    watchdog.onExit().join();
  }

  private ProcessBuilder process(List<String> command) {
    var builder = new ProcessBuilder(command).directory(directory.toFile());
    builder.environment().keySet().removeIf(name -> name.startsWith("PG"));
    builder.environment().put("LC_ALL", "C");
    return builder.redirectErrorStream(true);
  }

  /** PostgreSQL refuses to run as root. */
  private List<String> asOwner(String... command) {
    List<String> whole = new ArrayList<>();
    if (root) {
      whole.addAll(List.of("setpriv", "--reuid", NOBODY, "--regid", NOBODY, "--clear-groups"));
    }
    whole.addAll(List.of(command));
    return whole;
  }

  private void handOver(Path file) throws IOException {
    if (root) {
      Files.setAttribute(file, "unix:uid", Integer.valueOf(NOBODY));
    }
  }
}
