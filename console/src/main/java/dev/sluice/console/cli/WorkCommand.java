package dev.sluice.console.cli;

import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.console.Probes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.netty.DisposableServer;
import tools.jackson.databind.node.ObjectNode;

@Command(name = "work", description = "Perform jobs until stopped.")
final class WorkCommand extends Subcommand {
  @Mixin WorkOptions options = new WorkOptions();

  @Option(names = "--pid-file", paramLabel = "FILE", description = "Keep the process id here.")
  @Nullable Path pidPath;

  @Override
  void run() throws IOException, InterruptedException {
    List<WorkSetup> setups = root.setups.get();
    // The pid file closes last, so whoever sees it go may take over the probe port.
    try (PidFile pidFile = pidPath == null ? null : PidFile.lock(pidPath);
        Database database = options.open(root, setups)) {
      Worker worker = options.worker(database.sluice()).stopOnShutdown(options.shutdownTimeout);
      Optional<DisposableServer> probes = serveProbes(database.sluice(), setups);
      try {
        options.prepareSchema(root, database.sluice());
        report(work(worker, pidFile), worker.cutShort());
      } finally {
        probes.ifPresent(DisposableServer::disposeNow);
      }
    }
  }

  private Optional<DisposableServer> serveProbes(Sluice sluice, List<WorkSetup> setups) {
    if (options.probePort == null) {
      return Optional.empty();
    }
    Probes.Builder probes = Probes.builder(sluice);
    setups.forEach(setup -> setup.probes(probes, sluice));
    DisposableServer server =
        root.await("Starting", probes.build().serve(options.probeHost, options.probePort));
    root.terminal.note("Probes answer on port " + server.port() + ".");
    return Optional.of(server);
  }

  private Map<Outcome.Kind, Long> work(Worker worker, @Nullable PidFile pidFile)
      throws IOException {
    Mono<Map<Outcome.Kind, Long>> counts =
        (options.drain ? worker.drain() : worker.run())
            .collect(Collectors.groupingBy(Outcome::kind, Collectors.counting()))
            .cache();
    // The worker starts before signals are taken, so that none finds nothing to stop.
    counts.onErrorComplete().subscribe();
    Disposable signals =
        root.terminal
            .stopSignals()
            .get()
            .publishOn(Schedulers.boundedElastic())
            .index((count, signal) -> stop(worker, signal, count > 0))
            .flatMap(stopping -> stopping)
            .subscribe();
    try {
      if (pidFile != null) {
        pidFile.write();
      }
      root.terminal.note(
          "Working on " + options.pools() + " as process " + ProcessHandle.current().pid() + ".");
      return Objects.requireNonNull(counts.block());
    } finally {
      signals.dispose();
    }
  }

  private Mono<Void> stop(Worker worker, String signal, boolean again) {
    Duration grace = again ? Duration.ZERO : options.shutdownTimeout;
    root.terminal.note(
        again
            ? signal + " again: stopping now."
            : signal + ": stopping. Running jobs have " + Durations.brief(grace) + " to finish.");
    return worker.stop(grace);
  }

  private void report(Map<Outcome.Kind, Long> counts, List<Long> cutShort) {
    ObjectNode json = Json.object();
    StringJoiner words =
        new StringJoiner(", ", "Stopped: ", ".").setEmptyValue("Stopped: no jobs ran.");
    for (Outcome.Kind kind : Outcome.Kind.values()) {
      long count = counts.getOrDefault(kind, 0L);
      json.put(kind.text(), count);
      if (count > 0) {
        words.add(count + " " + kind.text());
      }
    }
    cutShort.stream().map(String::valueOf).forEach(json.putArray("cutShort")::add);
    root.report(words + (cutShort.isEmpty() ? "" : " Cut short: " + cutShort), json);
    root.terminal.out().flush();
  }
}
