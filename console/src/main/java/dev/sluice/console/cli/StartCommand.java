package dev.sluice.console.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import tools.jackson.databind.node.ArrayNode;

@Command(name = "start", description = "Start workers in the background.")
class StartCommand extends Subcommand {
  private static final int MAX_WORKERS = 256;

  @Spec
  @SuppressWarnings("NullAway.Init")
  CommandSpec spec;

  @Option(
      names = {"-n", "--workers"},
      paramLabel = "N",
      description = "How many. Default: 1, or for restart as many as are running.")
  @Nullable Integer count;

  @Mixin BackgroundOptions background = new BackgroundOptions();

  @Mixin WorkOptions options = new WorkOptions();

  @Override
  void run() throws IOException, InterruptedException {
    RunningWorkers running = RunningWorkers.find(root.terminal, background.pidFiles());
    int wanted = Objects.requireNonNullElse(count, Math.max(1, running.processes().size()));
    Values.within("--workers", wanted, 1, MAX_WORKERS);
    // A mistake must show before any worker that is running has been stopped.
    try (Database database = options.open(root, root.setups.get());
        WorkerLauncher launcher = new WorkerLauncher(root.terminal, background)) {
      options.worker(database.sluice());
      options.prepareSchema(root, database.sluice());
      makeRoom(running);
      Files.createDirectories(background.folder);
      report(launcher.start(wanted, this::variables));
    }
  }

  void makeRoom(RunningWorkers running) throws IOException, InterruptedException {
    if (!running.processes().isEmpty()) {
      throw CommandException.failure(
          "Workers are already running from "
              + background.folder
              + "; use restart, or another --pid-dir");
    }
  }

  /** Every user can read a command line, so the options, with their passwords, go as variables. */
  private Map<String, String> variables(int number) {
    Map<String, String> variables = Variables.export(spec);
    variables.put("SLUICE_PID_FILE", background.pidFile(number).toString());
    if (options.probePort != null && options.probePort != 0) {
      variables.put("SLUICE_PROBE_PORT", Integer.toString(options.probePort + number - 1));
    }
    return variables;
  }

  private void report(List<Process> workers) {
    Table table = new Table().row("WORKER", "PID", "LOG");
    ArrayNode json = Json.MAPPER.createArrayNode();
    for (int number = 1; number <= workers.size(); number++) {
      long pid = workers.get(number - 1).pid();
      table.row(number, pid, background.log(number).toString());
      json.addObject().put("pid", pid).put("log", background.log(number).toString());
    }
    if (root.json) {
      root.terminal.print(Json.write(json));
    } else {
      table.print(root.terminal);
    }
  }

  @Command(name = "restart", description = "Stop the background workers, and start new ones.")
  static final class Restart extends StartCommand {
    @Override
    void makeRoom(RunningWorkers running) throws IOException, InterruptedException {
      running.stop(background.wait);
    }
  }
}
