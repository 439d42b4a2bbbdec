package dev.sluice.console.internal;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The job list's filter, as the URL and the form for acting on all matches both spell it. */
final class Search {
  private static final Set<String> NAMES = Set.of("state", "queue", "type", "label", "batch", "q");

  private final Fields fields;

  Search(Fields fields) {
    this.fields = fields.only(NAMES::contains);
  }

  /** The jobs that a form names: by id, or with {@code all}, by this filter. */
  static List<JobFilter> chosen(Fields form) {
    if (form.has("all")) {
      Search search = new Search(form);
      return Stream.concat(search.byId().stream(), search.byText().stream()).toList();
    }
    if (!form.has("id")) {
      throw new Problem(400, "no_selection", "");
    }
    return List.of(JobFilter.ids(form.all("id").stream().map(Fields::id).toList()));
  }

  Fields fields() {
    return fields;
  }

  Optional<JobState> state() {
    return fields
        .text("state")
        .map(
            text ->
                Arrays.stream(JobState.values())
                    .filter(state -> state.text().equals(text))
                    .findAny()
                    .orElseThrow(() -> new Problem(400, "state", text)));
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

  private JobFilter narrow(JobFilter all) {
    JobFilter filter = state().map(all::state).orElse(all);
    filter = fields.text("queue").map(filter::queue).orElse(filter);
    filter = fields.text("type").map(filter::type).orElse(filter);
    filter = fields.text("label").map(filter::label).orElse(filter);
    return fields.text("batch").map(Fields::id).map(filter::batch).orElse(filter);
  }
}
