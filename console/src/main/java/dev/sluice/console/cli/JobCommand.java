package dev.sluice.console.cli;

import dev.sluice.AttemptInfo;
import dev.sluice.JobInfo;
import dev.sluice.Jobs;
import dev.sluice.JournalEntry;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

@Command(
    name = "job",
    description = "Show one job, its attempts, its journal, and why it is not running.")
final class JobCommand extends Subcommand {
  @Parameters(paramLabel = "ID", description = "The job's id.")
  long id;

  static String args(JobInfo job) {
    return job.argsHidden() ? "(hidden)" : job.argsJson();
  }

  @Override
  void run() {
    try (Database database = root.open()) {
      Jobs jobs = database.sluice().jobs();
      JobInfo job =
          jobs.find(id)
              .blockOptional()
              .orElseThrow(() -> CommandException.failure("There is no job " + id));
      List<AttemptInfo> attempts = root.await("Reading", jobs.attempts(id).collectList());
      List<String> why = root.await("Reading", jobs.why(id).map(WaitReason::text).collectList());
      List<JournalEntry> journal = root.await("Reading", jobs.journal(id).collectList());
      Optional<Long> parent = root.await("Reading", jobs.parent(id).singleOptional());
      if (root.json) {
        ObjectNode json = json(job, attempts, why);
        parent.ifPresent(caller -> json.put("parentId", caller));
        JournalOutput.addTo(json.putArray("journal"), journal);
        root.terminal.print(Json.write(json));
      } else {
        printFacts(job, why, parent);
        JournalOutput.print(journal, root.terminal);
        printHistory(job, attempts);
      }
    }
  }

  private static ObjectNode json(JobInfo job, List<AttemptInfo> attempts, List<String> why) {
    ObjectNode json = Json.of(job);
    why.forEach(json.putArray("why")::add);
    ArrayNode history = json.putArray("history");
    for (AttemptInfo attempt : attempts) {
      history
          .addObject()
          .put("attempt", attempt.attempt())
          .put("outcome", attempt.outcome().text())
          .put("startedAt", attempt.startedAt().toString())
          .put("finishedAt", attempt.finishedAt().toString())
          .put("error", attempt.error().orElse(null));
    }
    return json;
  }

  private void printFacts(JobInfo job, List<String> why, Optional<Long> parent) {
    Table facts = new Table().row("Job", job.id()).row("Type", job.type());
    facts.row("State", job.state().text());
    why.forEach(reason -> facts.row("Waiting", reason));
    facts.row("Queue", job.queue()).row("Priority", job.priority());
    job.labels().forEach(label -> facts.row("Label", label));
    job.batchId().ifPresent(batch -> facts.row("Batch", batch));
    job.step().ifPresent(step -> facts.row("Step", step));
    parent.ifPresent(caller -> facts.row("Parent", caller));
    job.cron().ifPresent(cron -> facts.row("Cron", cron));
    facts.row("Attempts", job.attempts()).row("Enqueued", job.enqueuedAt());
    facts.row("Run at", job.runAt());
    job.finishedAt().ifPresent(time -> facts.row("Finished", time));
    job.progress().ifPresent(at -> facts.row("Progress", at.done() + " of " + at.total()));
    facts.row("Args", args(job));
    job.resultJson().ifPresent(result -> facts.row("Result", result));
    facts.print(root.terminal);
  }

  private void printHistory(JobInfo job, List<AttemptInfo> attempts) {
    if (!attempts.isEmpty()) {
      Table table = new Table().row("ATTEMPT", "OUTCOME", "STARTED", "TOOK", "ERROR");
      for (AttemptInfo attempt : attempts) {
        table.row(
            attempt.attempt(),
            attempt.outcome().text(),
            attempt.startedAt(),
            Duration.between(attempt.startedAt(), attempt.finishedAt()),
            Table.excerpt(attempt.error().orElse("")));
      }
      root.terminal.print("");
      table.print(root.terminal);
    }
    if (job.error().isPresent()) {
      root.terminal.print("");
      root.terminal.print("Last error:");
      SafeText.lines(job.error().get()).forEach(line -> root.terminal.print("  " + line));
    }
  }
}
