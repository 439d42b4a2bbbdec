package dev.sluice.examples;

import dev.sluice.Chunk;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import reactor.core.publisher.Mono;

/** A job for each changed document, and one request to the search engine for a hundred of them. */
public final class BulkIndexing {
  record Document(long id, String text) {}

  static final JobType<Document> INDEX =
      JobType.of("index", Document.class).discardOn(IllegalArgumentException.class);

  static Sluice indexer(PostgresStore store, SearchEngine search) {
    return Sluice.builder(store)
        .handleChunks(INDEX, 100, Duration.ofSeconds(2), chunk -> index(chunk, search))
        .build();
  }

  static Mono<?> index(Chunk<Document> chunk, SearchEngine search) {
    return search
        .bulk(chunk.args())
        .doOnNext(
            rejected -> {
              for (RunningJob<Document> job : chunk.jobs()) {
                String reason = rejected.get(job.args().id());
                if (reason != null) {
                  chunk.fail(job, new IllegalArgumentException(reason));
                }
              }
            });
  }

  /** Stands in for a bulk API, which answers with the ids that it rejected and why. */
  static final class SearchEngine {
    final AtomicInteger requests = new AtomicInteger();

    Mono<Map<Long, String>> bulk(List<Document> documents) {
      return Mono.fromSupplier(
          () -> {
            requests.incrementAndGet();
            return documents.stream()
                .filter(document -> document.text().isEmpty())
                .collect(Collectors.toMap(Document::id, document -> "The text is empty"));
          });
    }
  }

  record Report(int requests, long indexed, long rejected) {}

  public static void main(String[] args) {
    ThrowawayStore.print(BulkIndexing::run);
  }

  static Report run(PostgresStore store) {
    SearchEngine search = new SearchEngine();
    try (Sluice sluice = indexer(store, search)) {
      sluice.migrate().block();
      sluice
          .enqueueAll(
              LongStream.range(0, 250)
                  .mapToObj(id -> INDEX.with(new Document(id, id == 7 ? "" : "Page " + id)))
                  .toList())
          .block();

      List<Outcome> outcomes = sluice.worker("*:400").drain().toStream().toList();
      long rejected = outcomes.stream().filter(outcome -> outcome.error().isPresent()).count();
      return new Report(search.requests.get(), outcomes.size() - rejected, rejected);
    }
  }

  private BulkIndexing() {}
}
