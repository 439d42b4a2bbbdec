package dev.sluice.console.internal;

import dev.sluice.BatchInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobPage;
import dev.sluice.JobState;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import reactor.core.publisher.Mono;

/** One batch: its progress, its workflow as a graph, and its newest jobs. */
final class BatchDetailPage implements Page {
  private static final int ROWS = 25;
  private static final int STEPS = 200;
  private static final Duration TIME_LIMIT = Duration.ofMillis(150);

  private final Sluice sluice;

  BatchDetailPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    long id = visit.id();
    return Mono.zip(
            sluice
                .batches()
                .find(id)
                .switchIfEmpty(Mono.error(() -> new Problem(404, "no_batch", String.valueOf(id)))),
            sluice.jobs().page(JobFilter.all().batch(id), STEPS, TIME_LIMIT))
        .map(read -> page(read.getT1(), read.getT2(), visit));
  }

  private static Model page(BatchInfo batch, JobPage jobs, Visit visit) {
    Words words = visit.words();
    Fields filter = Fields.of("batch", batch.id());
    String title = words.say("batch_title", String.valueOf(batch.id()));
    return BatchListPage.row(batch, visit)
        .with("title", title)
        .with(
            "tiles",
            List.of(
                new Model()
                    .with("key", "ready")
                    .with("label", words.say("pending"))
                    .with("count", words.number(batch.pending()))
                    .with("href", visit.jobs(filter)),
                tile(JobState.SUCCEEDED, batch.succeeded(), filter, visit),
                tile(JobState.DISCARDED, batch.discarded(), filter, visit),
                tile(JobState.CANCELLED, batch.cancelled(), filter, visit)))
        .with(
            "properties",
            batch.propertiesJson().equals("{}") ? null : Excerpts.json(batch.propertiesJson()))
        .with("graph", WorkflowGraph.of(jobs.jobs(), visit))
        .with(
            "partial",
            jobs.next().isPresent() ? words.say("workflow_partial", jobs.jobs().size()) : null)
        .withList("jobs", JobRows.of(jobs.jobs().stream().limit(ROWS).toList(), filter, visit))
        .with("selectable", false)
        .with("allJobs", visit.jobs(filter))
        .with(
            "buttons",
            actions(batch).stream().map(action -> visit.button(action, title, filter)).toList());
  }

  private static Model tile(JobState state, long count, Fields filter, Visit visit) {
    return visit
        .state(state)
        .with("count", visit.words().number(count))
        .with("href", visit.jobs(filter.with("state", state.text())));
  }

  private static List<Action> actions(BatchInfo batch) {
    List<Action> actions = new ArrayList<>();
    if (batch.discarded() > 0) {
      actions.add(Action.RETRY_BATCH);
    }
    if (batch.paused()) {
      actions.add(Action.RESUME_BATCH);
    } else if (batch.finishedAt().isEmpty()) {
      actions.add(Action.PAUSE_BATCH);
    }
    if (batch.pending() > 0) {
      actions.add(Action.CANCEL_BATCH);
    }
    return actions;
  }
}
