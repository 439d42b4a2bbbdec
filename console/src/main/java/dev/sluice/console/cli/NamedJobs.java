package dev.sluice.console.cli;

import dev.sluice.JobFilter;
import dev.sluice.Jobs;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Changes jobs that were named by id. Unlike a filter, an id that changes nothing is a failure. */
record NamedJobs(RootCommand root, Jobs jobs, List<Long> ids) {
  void change(String verb, Function<JobFilter, Mono<Long>> change) {
    List<Long> distinct = ids.stream().distinct().toList();
    // One at a time, because a count alone does not tell which job was left out.
    List<String> refusals =
        root.await(
            "Changing",
            Flux.fromIterable(distinct)
                .concatMap(
                    id ->
                        change
                            .apply(JobFilter.ids(id))
                            .filter(changed -> changed == 0)
                            .flatMap(none -> refusal(id, verb)))
                .collectList());
    root.reportCount(verb, (long) distinct.size() - refusals.size());
    if (!refusals.isEmpty()) {
      throw CommandException.failure(String.join("\n", refusals));
    }
  }

  private Mono<String> refusal(long id, String verb) {
    return jobs.find(id)
        .map(
            job ->
                "Job "
                    + id
                    + " was not "
                    + verb.toLowerCase(Locale.ROOT)
                    + "; it is "
                    + job.state().text())
        .defaultIfEmpty("There is no job " + id);
  }
}
