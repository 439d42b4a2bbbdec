package dev.sluice.console.cli;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that select jobs. */
final class FilterOptions {
  @Option(
      names = "--state",
      paramLabel = "STATE",
      split = ",",
      description = "Only jobs in these states.")
  List<JobState> states = new ArrayList<>();

  @Option(names = "--queue", paramLabel = "NAME", description = "Only this queue's jobs.")
  @Nullable String queue;

  @Option(names = "--type", paramLabel = "NAME", description = "Only this type's jobs.")
  @Nullable String type;

  @Option(names = "--key", paramLabel = "KEY", description = "Only jobs with this key.")
  @Nullable String key;

  @Option(names = "--label", paramLabel = "LABEL", description = "Only jobs with this label.")
  @Nullable String label;

  @Option(
      names = "--search",
      paramLabel = "TEXT",
      description = "Only jobs with this text in their arguments or error.")
  @Nullable String search;

  boolean isEmpty() {
    return states.isEmpty()
        && queue == null
        && type == null
        && key == null
        && label == null
        && search == null;
  }

  JobFilter narrow(JobFilter all) {
    JobFilter filter =
        states.isEmpty() ? all : all.state(states.get(0), states.toArray(JobState[]::new));
    filter = queue == null ? filter : filter.queue(queue);
    filter = type == null ? filter : filter.type(type);
    filter = key == null ? filter : filter.key(key);
    filter = label == null ? filter : filter.label(label);
    return search == null ? filter : filter.containing(search);
  }
}
