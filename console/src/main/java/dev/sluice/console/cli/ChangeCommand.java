package dev.sluice.console.cli;

import dev.sluice.JobFilter;
import dev.sluice.Jobs;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import reactor.core.publisher.Mono;

/** A change to the jobs that ids or a filter select. */
abstract class ChangeCommand extends Subcommand {
  private final String doing;
  private final String done;
  private final BiFunction<Jobs, JobFilter, Mono<Long>> change;

  @Parameters(paramLabel = "ID", arity = "0..*", description = "The jobs' ids.")
  List<Long> ids = new ArrayList<>();

  @Mixin FilterOptions filter = new FilterOptions();

  @Option(names = "--all", description = "Every job that can take the change.")
  boolean all;

  ChangeCommand(String doing, String done, BiFunction<Jobs, JobFilter, Mono<Long>> change) {
    this.doing = doing;
    this.done = done;
    this.change = change;
  }

  @Override
  void run() {
    if (ids.isEmpty() && filter.isEmpty() && !all) {
      throw CommandException.mistake(
          "Say which jobs: give ids, a filter such as --queue, or --all");
    }
    try (Database database = root.open()) {
      Jobs jobs = database.sluice().jobs();
      Function<JobFilter, Mono<Long>> apply = some -> change.apply(jobs, filter.narrow(some));
      if (ids.isEmpty()) {
        root.reportCount(done, root.await(doing, apply.apply(JobFilter.all())));
      } else {
        new NamedJobs(root, jobs, ids).change(done, apply);
      }
    }
  }

  @Command(name = "retry", description = "Run discarded, cancelled or failing jobs again, now.")
  static final class RetryJobs extends ChangeCommand {
    RetryJobs() {
      super("Retrying", "Retried", Jobs::retry);
    }
  }

  @Command(name = "cancel", description = "Call off unfinished jobs, running ones too.")
  static final class CancelJobs extends ChangeCommand {
    CancelJobs() {
      super("Cancelling", "Cancelled", Jobs::cancel);
    }
  }
}
