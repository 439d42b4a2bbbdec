package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class BatchesDocTest {
  record Album(long id) {}

  private static final JobType<Integer> RESIZE = JobType.of("resize", Integer.class);
  private static final JobType<Void> PUBLISH = JobType.of("publish");
  private static final JobType<Void> CLEAN_UP = JobType.of("clean-up");
  private static final JobType<String> FETCH = JobType.of("fetch", String.class).maxAttempts(1);
  private static final JobType<Void> MERGE = JobType.of("merge");

  @AutoClose private final Sandbox sandbox = new Sandbox();
  private final List<Object> seen = new CopyOnWriteArrayList<>();
  private final Sluice.Builder builder =
      Sluice.builder(sandbox.store)
          .handleBlocking(RESIZE, job -> seen.add(job.args()))
          .handleBlocking(CLEAN_UP, job -> seen.add("clean"));

  private Mono<Void> publish(Object what) {
    return Mono.fromRunnable(() -> seen.add(what));
  }

  @Test
  void aCallbackReadsItsBatch() {
    builder.handle(PUBLISH, job -> job.batch().flatMap(it -> publish(it.properties(Album.class))));
    Sluice sluice = sandbox.closing(builder.build());
    JobBatch album =
        JobBatch.of(List.of(RESIZE.with(1), RESIZE.with(2)))
            .description("Resize album 7")
            .properties(new Album(7))
            .onSuccess(PUBLISH.job())
            .onFinish(CLEAN_UP.job());

    Mono<BatchInfo> stored = sluice.enqueueBatch(album);
    long id = stored.block().id();
    Sandbox.drain(sluice);
    assertThat(seen).startsWith(1, 2).containsExactlyInAnyOrder(1, 2, new Album(7), "clean");
    assertThat(sluice.batches().await(id).block().succeeded()).isEqualTo(2);
  }

  @Test
  void aBatchIsBuiltFromAStream() {
    Sluice sluice = sandbox.closing(builder.build());
    Flux<Integer> photoIds = Flux.range(1, 2_500);
    Batches batches = sluice.batches();
    Mono<BatchInfo> sealed =
        batches
            .open(JobBatch.empty().onFinish(CLEAN_UP.job()))
            .map(BatchInfo::id)
            .flatMap(id -> batches.addAll(id, photoIds.map(RESIZE::with)).then(batches.seal(id)));
    assertThat(sealed.block().total()).isEqualTo(2_500);
    sluice.worker("*").drain().blockLast();
    assertThat(seen).hasSize(2_501).endsWith("clean");
  }

  @Test
  void aCallbackAddsTheNextStage() {
    Sluice sluice = sandbox.engine(plain -> plain);
    JobBatch thumbnails = JobBatch.of(List.of(RESIZE.with(3))).onSuccess(CLEAN_UP.job());
    builder.handle(
        PUBLISH, job -> sluice.batches().addStage(job.batchId().orElseThrow(), thumbnails));
    sluice.enqueueBatch(JobBatch.of(List.of(RESIZE.with(1))).onSuccess(PUBLISH.job())).block();
    Sandbox.drain(sandbox.closing(builder.build()));
    assertThat(seen).containsExactly(1, 3, "clean");
  }

  @Test
  void aWorkflowFansInAndRevivesAfterARetry() {
    AtomicBoolean down = new AtomicBoolean(true);
    builder.handleBlocking(
        FETCH,
        job -> {
          if (job.args().equals("stock") && down.get()) {
            throw new IllegalStateException("down");
          }
          job.result(job.args() + ".csv");
        });
    builder.handle(
        MERGE,
        job ->
            job.step("prices").flatMap(step -> publish(step.result(String.class).orElseThrow())));
    Sluice sluice = sandbox.closing(builder.build());
    JobBatch report =
        JobBatch.empty()
            .step("prices", FETCH.with("prices"))
            .step("stock", FETCH.with("stock"))
            .step("merge", MERGE.job(), "prices", "stock")
            .stepRegardless("tidy", CLEAN_UP.job(), "merge");
    long id = sluice.enqueueBatch(report).block().id();
    Sandbox.drain(sluice);
    assertThat(seen).containsExactly("clean");
    down.set(false);
    assertThat(sluice.batches().retry(id).block()).isOne();
    Sandbox.drain(sluice);
    assertThat(seen).containsExactly("clean", "prices.csv");
  }
}
