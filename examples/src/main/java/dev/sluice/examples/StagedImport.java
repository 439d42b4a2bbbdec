package dev.sluice.examples;

import dev.sluice.Batches;
import dev.sluice.BlockingJob;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import reactor.core.publisher.Flux;

/**
 * Imports a price list in stages, as one batch: a job parses each chunk of lines, and once all have
 * succeeded a callback publishes the whole list. One bad line means that nothing is published.
 */
public final class StagedImport {
  record Chunk(List<String> lines) {}

  static final JobType<Chunk> STAGE =
      JobType.of("stage", Chunk.class).discardOn(IllegalArgumentException.class);
  static final JobType<Void> PUBLISH = JobType.of("publish");
  static final JobType<Void> REJECT = JobType.of("reject");

  // Tables, in a real import. Staging by key makes a repeated attempt harmless.
  private final Map<String, BigDecimal> staged = new ConcurrentHashMap<>();
  private final Map<String, BigDecimal> published = new ConcurrentHashMap<>();
  private final AtomicReference<String> report = new AtomicReference<>("Not finished");

  StagedImport() {}

  public static void main(String[] args) {
    Flux<String> lines = Flux.range(1, 10_000).map(item -> "item-" + item + "," + item + ".50");
    ThrowawayStore.print(store -> new StagedImport().run(store, lines));
  }

  String run(PostgresStore store, Flux<String> lines) {
    try (Sluice sluice =
        Sluice.builder(store)
            .handleBlocking(STAGE, job -> job.args().lines().forEach(this::stage))
            .handleBlocking(PUBLISH, this::publish)
            .handleBlocking(REJECT, job -> report.set("Rejected: a line is not ITEM,PRICE"))
            .build()) {
      sluice.migrate().block();

      // The batch stays open while the lines stream in, so its callbacks cannot fire early.
      Batches batches = sluice.batches();
      Flux<Job<Chunk>> chunks = lines.buffer(500).map(chunk -> STAGE.with(new Chunk(chunk)));
      batches
          .open(JobBatch.empty().onSuccess(PUBLISH.job()).onDiscard(REJECT.job()))
          .flatMap(batch -> batches.addAll(batch.id(), chunks).then(batches.seal(batch.id())))
          .block();

      sluice.worker("*:8").drain().blockLast();
      return String.valueOf(report);
    }
  }

  Map<String, BigDecimal> published() {
    return published;
  }

  private void stage(String line) {
    String[] fields = line.split(",", -1);
    if (fields.length != 2) {
      throw new IllegalArgumentException("Expected ITEM,PRICE but read: " + line);
    }
    staged.put(fields[0], new BigDecimal(fields[1]));
  }

  private void publish(BlockingJob<Void> job) {
    published.putAll(staged);
    long chunks = job.batch().orElseThrow().succeeded();
    report.set("Published %d prices from %d chunks".formatted(published.size(), chunks));
  }
}
