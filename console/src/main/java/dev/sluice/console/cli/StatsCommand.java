package dev.sluice.console.cli;

import dev.sluice.JobState;
import dev.sluice.Monitor;
import dev.sluice.Pauses;
import dev.sluice.PoolInfo;
import dev.sluice.ProcessInfo;
import dev.sluice.QueueInfo;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

@Command(name = "stats", description = "Show counts, queues, pauses, fuses and processes.")
final class StatsCommand extends Subcommand {
  private static final List<JobState> STATES = List.of(JobState.values());
  private static final List<JobState> UNFINISHED =
      STATES.stream().filter(state -> !state.isFinished()).toList();

  private record Stats(
      Monitor.Counts counts,
      List<QueueInfo> queues,
      List<Pauses.Pause> pauses,
      List<Pauses.Fuse> fuses,
      List<ProcessInfo> processes) {}

  @Override
  void run() {
    try (Database database = root.open()) {
      Monitor monitor = database.sluice().monitor();
      Pauses pauses = database.sluice().pauses();
      Stats stats =
          new Stats(
              root.await("Counting", monitor.counts()),
              root.await("Counting", monitor.queues().collectList()),
              root.await("Reading", pauses.list().collectList()),
              root.await("Reading", pauses.fuses().collectList()),
              root.await("Reading", monitor.processes().collectList()));
      if (root.json) {
        root.terminal.print(Json.write(json(stats)));
      } else {
        print(stats);
      }
    }
  }

  private void print(Stats stats) {
    new Table().row(headings(STATES)).row(cells(stats.counts(), STATES)).print(root.terminal);
    section(
        around("QUEUE", headings(UNFINISHED), "OLDEST READY"),
        stats.queues(),
        queue ->
            around(
                queue.name(),
                cells(queue.counts(), UNFINISHED),
                queue.oldestReady().map(Durations::brief).orElse("-")));
    section(
        List.of("PAUSED", "NAME", "SINCE"),
        stats.pauses(),
        pause -> List.of(scope(pause), pause.name(), pause.since()));
    section(
        List.of("FUSED TYPE", "SINCE", "REASON"),
        stats.fuses(),
        fuse -> List.of(fuse.type(), fuse.since(), fuse.reason()));
    section(
        List.of("HOST", "PID", "STARTED", "LEASE", "POOLS"),
        stats.processes(),
        process ->
            List.of(
                process.host(),
                process.pid(),
                process.startedAt(),
                process.expired() ? "expired" : "held",
                process.pools().stream()
                    .map(pool -> pool.queues() + " " + pool.inFlight() + "/" + pool.capacity())
                    .collect(Collectors.joining("; "))));
  }

  private <T> void section(List<String> headings, List<T> items, Function<T, List<?>> row) {
    if (!items.isEmpty()) {
      Table table = new Table().row(headings);
      items.stream().map(row).forEach(table::row);
      root.terminal.print("");
      table.print(root.terminal);
    }
  }

  private static List<String> headings(List<JobState> states) {
    return states.stream().map(JobState::name).toList();
  }

  private static List<String> cells(Monitor.Counts counts, List<JobState> states) {
    return states.stream()
        .map(state -> (counts.isEstimate(state) ? "~" : "") + counts.of(state))
        .toList();
  }

  private static List<String> around(String first, List<String> middle, String last) {
    return Stream.of(List.of(first), middle, List.of(last)).flatMap(List::stream).toList();
  }

  private static String scope(Pauses.Pause pause) {
    return pause.scope().name().toLowerCase(Locale.ROOT);
  }

  private static JsonNode json(Stats stats) {
    ObjectNode json = putCounts(Json.object(), stats.counts(), STATES);
    ArrayNode queues = json.putArray("queues");
    for (QueueInfo queue : stats.queues()) {
      putCounts(queues.addObject().put("name", queue.name()), queue.counts(), UNFINISHED)
          .put("paused", queue.paused())
          .put("oldestReadySeconds", queue.oldestReady().map(Duration::toSeconds).orElse(null));
    }
    ArrayNode pauses = json.putArray("pauses");
    stats
        .pauses()
        .forEach(pause -> pauses.addObject().put("scope", scope(pause)).put("name", pause.name()));
    ArrayNode fuses = json.putArray("fuses");
    stats
        .fuses()
        .forEach(fuse -> fuses.addObject().put("type", fuse.type()).put("reason", fuse.reason()));
    ArrayNode processes = json.putArray("processes");
    stats.processes().forEach(process -> putProcess(processes.addObject(), process));
    return json;
  }

  private static ObjectNode putCounts(
      ObjectNode json, Monitor.Counts counts, List<JobState> states) {
    ObjectNode numbers = json.putObject("counts");
    states.forEach(state -> numbers.put(state.text(), counts.of(state)));
    return json.put("estimated", states.stream().anyMatch(counts::isEstimate));
  }

  private static void putProcess(ObjectNode json, ProcessInfo process) {
    json.put("host", process.host())
        .put("pid", process.pid())
        .put("startedAt", process.startedAt().toString())
        .put("expired", process.expired());
    ArrayNode pools = json.putArray("pools");
    for (PoolInfo pool : process.pools()) {
      pools
          .addObject()
          .put("queues", pool.queues())
          .put("capacity", pool.capacity())
          .put("inFlight", pool.inFlight());
    }
  }
}
