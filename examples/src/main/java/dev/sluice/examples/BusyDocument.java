package dev.sluice.examples;

import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * A document is indexed once its edits have paused for a minute. These never pause, and it is
 * indexed all the same, because no edit waits longer than the limit allows.
 */
public final class BusyDocument {
  record Edit(String document, long revision) {}

  static final JobType<Edit> INDEX =
      JobType.of("index", Edit.class)
          .limit(Limit.waiting(1).per(Edit::document).replacing(Duration.ofMillis(300)));

  public static void main(String[] args) {
    ThrowawayStore.print(store -> "Indexed revisions " + run(store));
  }

  static List<Long> run(PostgresStore store) {
    List<Long> indexed = new CopyOnWriteArrayList<>();
    try (Sluice sluice =
        Sluice.builder(store)
            .handle(INDEX, job -> Mono.fromRunnable(() -> indexed.add(job.args().revision())))
            .build()) {
      sluice.migrate().block();
      Flux.interval(Duration.ofMillis(20))
          .onBackpressureDrop()
          .map(revision -> INDEX.with(new Edit("plan", revision)).after(Duration.ofMinutes(1)))
          .concatMap(sluice::enqueue)
          .takeUntilOther(sluice.worker("*").run().take(2).then())
          .blockLast();
      return indexed;
    }
  }

  private BusyDocument() {}
}
