package dev.sluice.console.internal;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.Jobs;
import java.util.Arrays;
import java.util.Optional;
import java.util.Set;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The job list's filter, as the URL and the form for acting on all matches both spell it. */
final class Search {
  private static final Set<String> NAMES = Set.of("state", "queue", "type", "label", "batch", "q");

  private final Fields fields;

  Search(Fields fields) {
    this.fields = fields.only(NAMES::contains);
  }

  /** The jobs that a form names: by id, or with {@code all}, by this filter. */
  static Flux<JobFilter> chosen(Fields form, Jobs jobs) {
    if (form.has("all")) {
      return new Search(form).withoutOverlap(jobs);
    }
    if (!form.has("id")) {
      throw new Problem(400, "no_selection", "");
    }
    return Flux.just(JobFilter.ids(form.all("id").stream().map(Fields::id).toList()));
  }

  /** The job with a number for its id may have that number in its text too. */
  private Flux<JobFilter> withoutOverlap(Jobs jobs) {
    Optional<JobFilter> byText = byText();
    Mono<JobFilter> byId = Mono.justOrEmpty(byId());
    if (byText.isPresent()) {
      byId =
          byId.filterWhen(
              one -> jobs.count(one.containing(text().orElseThrow())).map(found -> found == 0));
    }
    return byId.concatWith(Mono.justOrEmpty(byText));
  }

  Fields fields() {
    return fields;
  }

  Optional<JobState> state() {
    return fields.text("state").map(Search::stateNamed);
  }

  private static JobState stateNamed(String text) {
    return Arrays.stream(JobState.values())
        .filter(state -> state.text().equals(text))
        .findAny()
        .orElseThrow(() -> new Problem(400, "state", text));
  }

  /** A number may be an id or stand in the arguments, so it is tried as both. */
  Optional<Long> id() {
    return text().flatMap(text -> Fields.asId(text.startsWith("#") ? text.substring(1) : text));
  }

  Optional<JobFilter> byId() {
    return id().map(id -> narrow(JobFilter.ids(id)));
  }

  /** None for {@code #12}, which asks for the id alone and needs no scan. */
  Optional<JobFilter> byText() {
    if (id().isPresent() && text().orElse("").startsWith("#")) {
      return Optional.empty();
    }
    JobFilter filter = narrow(JobFilter.all());
    return Optional.of(text().map(filter::containing).orElse(filter));
  }

  private Optional<String> text() {
    return fields.text("q").map(String::strip);
  }

  /** Adds every condition but the first text, which may be an id. */
  private JobFilter narrow(JobFilter all) {
    JobFilter filter = all;
    for (String state : fields.all("state")) {
      filter = filter.state(stateNamed(state));
    }
    for (String queue : fields.all("queue")) {
      filter = filter.queue(queue);
    }
    for (String type : fields.all("type")) {
      filter = filter.type(type);
    }
    for (String label : fields.all("label")) {
      filter = filter.label(label);
    }
    for (String batch : fields.all("batch")) {
      filter = filter.batch(Fields.id(batch));
    }
    for (String text : fields.all("q").stream().skip(1).toList()) {
      filter = filter.containing(text.strip());
    }
    return filter;
  }
}
