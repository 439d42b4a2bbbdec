package dev.sluice.console.cli;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.management.ManagementFactory;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** Runs this program again as background workers: all of them, or none. */
final class WorkerLauncher implements AutoCloseable {
  private static final Path SETSID = Path.of("/usr/bin/setsid");
  private static final int LOG_TAIL_BYTES = 2_000;

  private final Terminal terminal;
  private final BackgroundOptions background;
  private final String mainClass;

  /** Holds the JVM's options where only this user can read them, since a -D may be a password. */
  private final Path jvmOptions;

  WorkerLauncher(Terminal terminal, BackgroundOptions background) throws IOException {
    this.terminal = terminal;
    this.background = background;
    this.mainClass =
        terminal
            .mainClass()
            .orElseThrow(
                () ->
                    CommandException.failure(
                        "Background workers run this program's main method again; call"
                            + " SluiceCli.run on its thread, in a JVM of its own"));
    this.jvmOptions = Files.createTempFile("sluice-", ".options");
    Files.write(jvmOptions, jvmOptions(), Charset.forName(System.getProperty("native.encoding")));
  }

  /** A debugger's port cannot be shared. */
  private static List<String> jvmOptions() {
    return Stream.concat(
            ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
                .filter(option -> option.startsWith("-") && !option.startsWith("-agentlib:jdwp")),
            Stream.of("-cp", System.getProperty("java.class.path")))
        .map(text -> text.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n"))
        .map(text -> "\"" + text + "\"")
        .toList();
  }

  /** Returns once each worker is up. Workers are numbered from 1. */
  List<Process> start(int count, IntFunction<Map<String, String>> variables)
      throws IOException, InterruptedException {
    List<Process> workers = new ArrayList<>();
    Progress progress = new Progress(terminal, "Starting");
    try (progress) {
      for (int number = 1; number <= count; number++) {
        workers.add(launch(number, variables.apply(number)));
      }
      for (int number = 1; number <= count; number++) {
        awaitUp(number, workers.get(number - 1));
      }
      return workers;
    } catch (IOException | InterruptedException | RuntimeException e) {
      workers.forEach(Process::destroy);
      throw e;
    }
  }

  private Process launch(int number, Map<String, String> variables) throws IOException {
    List<String> command = new ArrayList<>();
    // In a session of its own a worker outlives the terminal, and its Ctrl-C.
    if (Files.isExecutable(SETSID)) {
      command.add(SETSID.toString());
    }
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("@" + jvmOptions, mainClass, "work"));
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(background.log(number).toFile()));
    builder.environment().putAll(variables);
    Process process = builder.start();
    process.getOutputStream().close();
    return process;
  }

  private void awaitUp(int number, Process worker) throws IOException, InterruptedException {
    Path pidFile = background.pidFile(number);
    boolean inTime =
        Polling.until(
            background.wait,
            () -> !worker.isAlive() || PidFile.read(pidFile).orElse(0) == worker.pid());
    // One that was told to drain may have finished already.
    if (!inTime || (!worker.isAlive() && worker.exitValue() != 0)) {
      Path log = background.log(number);
      throw CommandException.failure(
          "Worker "
              + number
              + " did not start, so all were stopped. "
              + log
              + " ends:\n"
              + tail(log));
    }
  }

  private static String tail(Path log) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(log.toFile(), "r")) {
      long length = file.length();
      byte[] bytes = new byte[(int) Math.min(length, LOG_TAIL_BYTES)];
      file.seek(length - bytes.length);
      file.readFully(bytes);
      return new String(bytes, StandardCharsets.UTF_8);
    }
  }

  @Override
  public void close() throws IOException {
    Files.deleteIfExists(jvmOptions);
  }
}
