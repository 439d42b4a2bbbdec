package dev.sluice.console.internal;

import dev.sluice.BatchInfo;
import dev.sluice.JobState;
import dev.sluice.Sluice;
import java.util.Optional;
import reactor.core.publisher.Mono;

/** Batches with their progress, newest first. */
final class BatchListPage implements Page {
  private static final int SIZE = 25;

  private final Sluice sluice;

  BatchListPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    Optional<Long> below = visit.query().text("below").map(Fields::id);
    return sluice
        .batches()
        .list(below.orElse(Long.MAX_VALUE))
        .take(SIZE + 1)
        .collectList()
        .map(
            batches ->
                new Model()
                    .with("title", visit.words().say("batches"))
                    .withList(
                        "batches",
                        batches.stream().limit(SIZE).map(batch -> row(batch, visit)).toList())
                    .with("newest", below.map(any -> visit.link("/batches", Fields.NONE)))
                    .with(
                        "older",
                        batches.size() > SIZE
                            ? visit.link("/batches", Fields.of("below", batches.get(SIZE - 1).id()))
                            : null));
  }

  static Model row(BatchInfo batch, Visit visit) {
    Words words = visit.words();
    return new Model()
        .with("id", String.valueOf(batch.id()))
        .with("name", words.say("batch_title", String.valueOf(batch.id())))
        .with("description", Excerpts.cut(batch.description(), 500))
        .with("state", visit.state(state(batch)))
        .with(
            "progress",
            new Bar(batch.total())
                .share(JobState.SUCCEEDED, batch.succeeded())
                .share(JobState.DISCARDED, batch.discarded())
                .share(JobState.CANCELLED, batch.cancelled())
                .model()
                .with("text", words.say("part_of", batch.total() - batch.pending(), batch.total())))
        .with("createdAt", Model.time(batch.createdAt()))
        .with("finishedAt", batch.finishedAt().map(Model::time));
  }

  private static String state(BatchInfo batch) {
    if (batch.finishedAt().isPresent()) {
      if (batch.discarded() > 0) {
        return "failed";
      }
      return batch.cancelled() > 0 ? "cancelled" : "succeeded";
    } else if (batch.paused()) {
      return "paused";
    }
    return batch.sealedAt().isPresent() ? "running" : "open";
  }
}
