package dev.sluice.console.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "stop", description = "Stop the background workers, and wait for them.")
final class StopCommand extends Subcommand {
  @Mixin BackgroundOptions background = new BackgroundOptions();

  @Option(names = "--pid-file", paramLabel = "FILE", description = "Stop only this file's worker.")
  @Nullable Path pidFile;

  @Override
  void run() throws IOException, InterruptedException {
    RunningWorkers workers =
        RunningWorkers.find(
            root.terminal, pidFile == null ? background.pidFiles() : List.of(pidFile));
    workers.stop(background.wait);
    int count = workers.processes().size();
    root.report(
        "Stopped " + Table.count(count, "worker") + ".", Json.object().put("stopped", count));
  }
}
