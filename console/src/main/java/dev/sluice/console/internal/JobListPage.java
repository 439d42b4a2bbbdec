package dev.sluice.console.internal;

import dev.sluice.JobInfo;
import dev.sluice.JobPage;
import dev.sluice.JobState;
import dev.sluice.Monitor;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import reactor.core.publisher.Mono;

/** The jobs that match the URL's filter, a page at a time. */
final class JobListPage implements Page {
  private static final int SIZE = 25;
  private static final Duration QUICK = Duration.ofMillis(150);
  private static final Duration PATIENT = Duration.ofSeconds(3);

  private final Sluice sluice;

  JobListPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    Search search = new Search(visit.query());
    Optional<Long> below = visit.query().text("below").map(Fields::id);
    Duration limit = visit.query().has("patient") ? PATIENT : QUICK;
    Mono<List<JobInfo>> byId =
        Mono.justOrEmpty(search.byId().filter(any -> below.isEmpty()))
            .flatMap(filter -> sluice.jobs().page(filter, 1, limit))
            .map(JobPage::jobs)
            .defaultIfEmpty(List.of());
    Mono<Optional<JobPage>> byText =
        Mono.justOrEmpty(search.byText())
            .flatMap(
                filter ->
                    sluice.jobs().page(below.map(filter::idBelow).orElse(filter), SIZE, limit))
            .singleOptional();
    // Only the totals are cheap to count, so a narrower list shows none.
    Mono<Optional<Monitor.Counts>> counts =
        search.fields().without("state").isEmpty()
            ? sluice.monitor().counts().singleOptional()
            : Mono.just(Optional.empty());
    return Mono.zip(byId, byText, counts)
        .map(
            read ->
                list(visit, search, read.getT1(), read.getT2(), limit)
                    .with("tabs", tabs(visit, search, read.getT3()))
                    .with("newest", below.map(any -> visit.jobs(search.fields()))));
  }

  private static Model list(
      Visit visit, Search search, List<JobInfo> byId, Optional<JobPage> page, Duration limit) {
    Words words = visit.words();
    Fields filter = search.fields();
    List<JobInfo> jobs = new ArrayList<>(byId);
    page.map(JobPage::jobs).orElse(List.of()).stream()
        .filter(job -> !search.id().equals(Optional.of(job.id())))
        .forEach(jobs::add);
    Optional<Fields> next =
        page.filter(found -> found.next().isPresent())
            .map(found -> filter.with("below", found.next().getAsLong()));
    boolean cutShort = page.filter(JobPage::cutShort).isPresent();
    Model model = new Model();
    List.of("q", "queue", "type", "label", "batch", "state")
        .forEach(name -> model.with("filter." + name, filter.text(name)));
    return model
        .with("title", words.say("jobs"))
        .withList("jobs", JobRows.of(jobs, filter, visit))
        .with("selectable", !visit.readOnly())
        .with("filtered", !filter.isEmpty())
        .with("fields", filter.with("back", visit.here()).inputs())
        .with(
            "bulk",
            Action.onJobs()
                .filter(action -> search.state().map(action::suits).orElse(true))
                .map(action -> visit.button(action, "", Fields.NONE))
                .toList())
        .with("older", next.filter(any -> !cutShort).map(visit::jobs))
        .with("cutShort", cutShort ? words.say("search_cut_short", words.duration(limit)) : null)
        .with(
            "further",
            next.filter(any -> cutShort).map(fields -> visit.jobs(fields.with("patient", "yes"))))
        // Repeating a scan every few seconds would take the database from the workers.
        .with("costly", cutShort || visit.query().has("patient"));
  }

  private static List<Model> tabs(Visit visit, Search search, Optional<Monitor.Counts> counts) {
    List<Model> tabs = new ArrayList<>();
    tabs.add(
        new Model()
            .with("label", visit.words().say("all"))
            .with("count", null)
            .with("href", visit.jobs(search.fields().without("state")))
            .with("current", search.state().isEmpty()));
    for (JobState state : JobState.values()) {
      tabs.add(
          visit
              .state(state)
              .with("count", counts.map(all -> visit.words().count(all, state)))
              .with("href", visit.jobs(search.fields().with("state", state.text())))
              .with("current", search.state().equals(Optional.of(state))));
    }
    return tabs;
  }
}
