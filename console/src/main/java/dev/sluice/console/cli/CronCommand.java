package dev.sluice.console.cli;

import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.Job;
import dev.sluice.JobType;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import reactor.core.publisher.Flux;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Lists the cron entries, or changes a stored schedule. */
abstract class CronCommand extends Subcommand {
  @Option(
      names = "--queue-prefix",
      paramLabel = "PREFIX",
      description = "The environment, if the application has a queue prefix.")
  String prefix = "";

  @Override
  void run() {
    try (Database database =
        Database.open(root.store().build(), (sluice, store) -> sluice.queuePrefix(prefix))) {
      run(database.sluice().crons());
    }
  }

  abstract void run(Crons crons);

  static ObjectNode json(CronInfo entry) {
    ObjectNode json =
        Json.object()
            .put("name", entry.name())
            .put("schedule", entry.schedule())
            .put("stored", entry.storedJob().isPresent())
            .put("enabled", entry.enabled())
            .put("lastRun", entry.lastRun().map(Instant::toString).orElse(null))
            .put("nextRun", entry.nextRun().map(Instant::toString).orElse(null));
    entry
        .storedJob()
        .ifPresent(
            job ->
                json.put("type", job.type())
                    .put("queue", job.queue())
                    .put("priority", job.priority())
                    .set("args", job.argsJson().map(Json.MAPPER::readTree).orElse(null)));
    return json;
  }

  @Command(name = "crons", description = "List cron entries and stored schedules, by name.")
  static final class ListAll extends CronCommand {
    private static final int TABLE_ROWS = 100;

    @Option(names = "--search", paramLabel = "TEXT", description = "Text in the name.")
    String search = "";

    @Option(
        names = "--limit",
        paramLabel = "N",
        description = "At most this many; 0 is all. Default: 100 in a table, all as JSON.")
    @Nullable Integer limit;

    @Override
    void run(Crons crons) {
      int asked = Objects.requireNonNullElse(limit, root.json ? 0 : TABLE_ROWS);
      int most =
          Values.within("--limit", asked, 0, Integer.MAX_VALUE) == 0 ? Integer.MAX_VALUE : asked;
      Flux<CronInfo> entries = crons.list(search, "");
      if (root.json) {
        JsonArrayOutput array = new JsonArrayOutput(root.terminal);
        entries
            .take(most)
            .publishOn(Schedulers.boundedElastic())
            .doOnNext(entry -> array.add(json(entry)))
            .takeUntil(entry -> root.terminal.out().checkError())
            .blockLast();
        array.end();
        return;
      }
      List<CronInfo> rows = root.await("Searching", entries.take(most + 1L).collectList());
      if (rows.isEmpty()) {
        root.terminal.note("No cron entries match.");
        return;
      }
      Table table = new Table().row("NAME", "SCHEDULE", "STATE", "STORED JOB", "NEXT RUN");
      rows.stream().limit(most).map(ListAll::row).forEach(table::row);
      table.print(root.terminal);
      if (rows.size() > most) {
        root.terminal.note("More entries match; --limit 0 lists them all.");
      }
    }

    private static List<Object> row(CronInfo entry) {
      return List.of(
          entry.name(),
          entry.schedule(),
          entry.enabled() ? "enabled" : "disabled",
          entry.storedJob().map(CronInfo.StoredJob::type).orElse(""),
          entry.nextRun().<Object>map(time -> time).orElse(""));
    }
  }

  @Command(name = "schedule", description = "Store a schedule with its job, or change it.")
  static final class Put extends CronCommand {
    @Parameters(index = "0", paramLabel = "NAME", description = "The schedule's name.")
    String name = "";

    @Parameters(
        index = "1",
        paramLabel = "SCHEDULE",
        description = "As in '0 9 * * * Europe/Berlin' or 'every day at noon'.")
    String schedule = "";

    @Parameters(
        index = "2",
        arity = "0..1",
        paramLabel = "TYPE",
        description = "The job type's name. Without it, the stored job stays.")
    @Nullable String type;

    @Parameters(
        index = "3",
        arity = "0..1",
        paramLabel = "JSON",
        description = "The arguments. Default: {}.")
    @Nullable String arguments;

    @Option(names = "--queue", paramLabel = "NAME", description = "The queue. Default: default.")
    @Nullable String queue;

    @Option(names = "--priority", paramLabel = "N", description = "A lower number runs first.")
    @Nullable Integer priority;

    @Option(names = "--label", paramLabel = "LABEL", description = "Add a label; may be repeated.")
    List<String> labels = new ArrayList<>();

    @Option(names = "--hide-args", description = "Keep the arguments out of the console.")
    boolean hideArgs;

    @Override
    void run(Crons crons) {
      if (type == null) {
        requireOnlyTheTiming(crons);
      }
      CronInfo stored =
          root.await(
              "Storing",
              (type == null
                      ? crons.reschedule(name, schedule)
                      : crons.put(name, schedule, job(type)))
                  .then(crons.find(name)));
      String next = stored.nextRun().map(time -> " It next runs at " + time + ".").orElse("");
      root.report("Stored \"" + name + "\"." + next, json(stored));
    }

    private void requireOnlyTheTiming(Crons crons) {
      if (queue != null || priority != null || !labels.isEmpty() || hideArgs) {
        throw CommandException.mistake("To change the job's options, give its type and JSON too");
      }
      if (!root.await("Searching", crons.find(name).hasElement())) {
        throw CommandException.mistake("\"" + name + "\" is new, so give its job's type too");
      }
    }

    private Job<JsonNode> job(String typeName) {
      JobType<JsonNode> jobType = JobType.of(typeName, JsonNode.class);
      Job<JsonNode> job =
          (hideArgs ? jobType.hideArgs() : jobType).with(EnqueueCommand.parse(arguments));
      job = queue == null ? job : job.queue(queue);
      job = priority == null ? job : job.priority(priority);
      for (String label : labels) {
        job = job.label(label);
      }
      return job;
    }
  }

  @Command(name = "unschedule", description = "Remove a stored schedule.")
  static final class Remove extends CronCommand {
    @Parameters(index = "0", paramLabel = "NAME", description = "The schedule's name.")
    String name = "";

    @Override
    void run(Crons crons) {
      if (!root.await(
          "Removing", crons.find(name).hasElement().flatMap(crons.remove(name)::thenReturn))) {
        throw CommandException.failure("There is no stored schedule named \"" + name + "\"");
      }
      root.report("Removed \"" + name + "\".", Json.object().put("removed", name));
    }
  }
}
