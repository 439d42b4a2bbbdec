package dev.sluice.benchmarks.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The worker processes. Signals go only to a child of this JVM that is still alive. */
final class Fleet implements AutoCloseable {
  private final Plan plan;
  private final String url;
  private final Path ledger;
  private final List<Process> processes = new CopyOnWriteArrayList<>();

  // A frozen worker cannot see its input end.
  private final Thread onExit = new Thread(this::killAll);

  Fleet(Plan plan, String url, Path ledger) {
    this.plan = plan;
    this.url = url;
    this.ledger = ledger;
    Runtime.getRuntime().addShutdownHook(onExit);
  }

  void start() {
    while (processes.size() < plan.workers()) {
      processes.add(launch(processes.size()));
    }
  }

  void killAndReplace(int worker) {
    processes.get(worker).destroyForcibly().onExit().join();
    processes.set(worker, launch(worker));
  }

  void freeze(int worker) {
    signal(worker, "STOP");
  }

  void thaw(int worker) {
    signal(worker, "CONT");
  }

  void letGo(long hostage) {
    for (Process process : processes) {
      try {
        Writer input = process.outputWriter(StandardCharsets.UTF_8);
        input.write(hostage + "\n");
        input.flush();
      } catch (IOException e) {
        throw new UncheckedIOException("A worker ended by itself", e);
      }
    }
  }

  void requireAlive() {
    for (Process process : processes) {
      if (!process.isAlive()) {
        throw new IllegalStateException(
            "A worker ended by itself, with status " + process.exitValue());
      }
    }
  }

  void killAll() {
    processes.forEach(process -> process.destroyForcibly().onExit().join());
  }

  @Override
  public void close() {
    killAll();
    Runtime.getRuntime().removeShutdownHook(onExit);
  }

  private Process launch(int worker) {
    return start(
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xms128m",
                "-Xmx256m",
                "-XX:+ExitOnOutOfMemoryError",
                "-XX:+UseSerialGC",
                // These processes die too young to repay the optimising compiler.
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                WorkerMain.class.getName(),
                url,
                ledger.toString(),
                Integer.toString(worker),
                plan.lease().toString())
            .redirectErrorStream(true)
            .redirectOutput(
                Redirect.appendTo(ledger.resolveSibling("worker-" + worker + ".log").toFile())));
  }

  private void signal(int worker, String name) {
    requireAlive();
    String command = "kill -s " + name + " " + processes.get(worker).pid();
    if (start(new ProcessBuilder("sh", "-c", command)).onExit().join().exitValue() != 0) {
      throw new IllegalStateException(command + " failed");
    }
  }

  private static Process start(ProcessBuilder builder) {
    try {
      return builder.start();
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot start " + builder.command().get(0), e);
    }
  }
}
