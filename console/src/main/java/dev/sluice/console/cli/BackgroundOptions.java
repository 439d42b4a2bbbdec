package dev.sluice.console.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/** Where background workers keep their files, and how long to wait for them. */
final class BackgroundOptions {
  @Option(
      names = "--pid-dir",
      paramLabel = "DIR",
      description = "The folder of the workers' pid files and logs. Default: .sluice.")
  Path folder = Path.of(".sluice");

  @Option(
      names = "--wait",
      paramLabel = "DURATION",
      description = "How long workers may take to start or to stop. Default: 60s.")
  Duration wait = Duration.ofSeconds(60);

  Path pidFile(int number) {
    return folder.resolve("worker-" + number + ".pid");
  }

  Path log(int number) {
    return folder.resolve("worker-" + number + ".log");
  }

  List<Path> pidFiles() throws IOException {
    if (!Files.exists(folder)) {
      return List.of();
    }
    if (!Files.isDirectory(folder)) {
      throw CommandException.mistake("--pid-dir " + folder + " is not a folder");
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> file.getFileName().toString().matches("worker-\\d+\\.pid"))
          .sorted()
          .toList();
    }
  }
}
