package dev.sluice.console.cli;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import reactor.core.publisher.Flux;
import reactor.core.scheduler.Schedulers;

@Command(name = "jobs", description = "List jobs, newest first.")
final class JobsCommand extends Subcommand {
  private static final int TABLE_ROWS = 100;

  @Mixin FilterOptions filter = new FilterOptions();

  @Option(
      names = "--limit",
      paramLabel = "N",
      description = "At most this many; 0 is all. Default: 100 in a table, all as JSON.")
  @Nullable Integer limit;

  @Override
  void run() {
    int asked = Objects.requireNonNullElse(limit, root.json ? 0 : TABLE_ROWS);
    int most =
        Values.within("--limit", asked, 0, Integer.MAX_VALUE) == 0 ? Integer.MAX_VALUE : asked;
    try (Database database = root.open()) {
      Flux<JobInfo> jobs = database.sluice().jobs().list(filter.narrow(JobFilter.all()));
      if (root.json) {
        printJson(jobs.take(most));
      } else {
        printTable(jobs, most);
      }
    }
  }

  private void printJson(Flux<JobInfo> jobs) {
    JsonArrayOutput array = new JsonArrayOutput(root.terminal);
    jobs.publishOn(Schedulers.boundedElastic())
        .doOnNext(job -> array.add(Json.of(job)))
        // A reader such as head may leave long before the last job.
        .takeUntil(job -> root.terminal.out().checkError())
        .blockLast();
    array.end();
  }

  private void printTable(Flux<JobInfo> jobs, int most) {
    List<List<Object>> rows =
        root.await("Searching", jobs.take(most + 1L).map(JobsCommand::row).collectList());
    if (rows.isEmpty()) {
      root.terminal.note("No jobs match.");
      return;
    }
    Table table =
        new Table().row("ID", "STATE", "TYPE", "QUEUE", "ATTEMPTS", "RUN AT", "ARGS", "ERROR");
    rows.stream().limit(most).forEach(table::row);
    table.print(root.terminal);
    if (rows.size() > most) {
      root.terminal.note("More jobs match; --limit 0 lists them all.");
    }
  }

  private static List<Object> row(JobInfo job) {
    return List.of(
        job.id(),
        job.state().text(),
        job.type(),
        job.queue(),
        job.attempts(),
        job.runAt(),
        Table.excerpt(JobCommand.args(job)),
        Table.excerpt(job.error().orElse("")));
  }
}
