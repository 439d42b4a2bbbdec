package dev.sluice.examples.demo;

import dev.sluice.Backoff;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The pretend work of a shop, varied enough that every state and feature has something to show. */
final class ShopWork {
  record Sync(long shopId) {}

  record Webhook(long orderId, String url) {}

  record Image(String file) {}

  record Export(String table, int pages) {}

  record Report(String title) {}

  private static final JobType<Sync> SYNC =
      JobType.of("sync-shop", Sync.class)
          .queue("shops")
          .limit(Limit.running(1).named("shop-api").per(Sync::shopId));
  private static final JobType<Webhook> WEBHOOK =
      JobType.of("deliver-webhook", Webhook.class)
          .queue("webhooks")
          .limit(Limit.starts(5, Duration.ofSeconds(1)))
          .maxAttempts(3)
          .backoff(Backoff.fixed(Duration.ofSeconds(10)));
  private static final JobType<Image> RESIZE =
      JobType.of("resize-image", Image.class).queue("media").priority(10);
  private static final JobType<Export> EXPORT =
      JobType.of("export-table", Export.class).queue("reports");
  private static final JobType<Report> REPORT =
      JobType.of("publish-report", Report.class).queue("reports").priority(-1);

  private ShopWork() {}

  static Sluice.Builder register(Sluice.Builder builder) {
    return builder
        .handle(SYNC, job -> pause(1_000))
        .handle(WEBHOOK, job -> pause(300).then(answer(job.args())))
        .handleBlocking(RESIZE, job -> Thread.sleep(around(1_500)))
        .handle(EXPORT, ShopWork::export)
        .handle(REPORT, job -> pause(500))
        .cron("sales-pulse", "* * * * *", REPORT.with(new Report("Sales this minute")))
        .cron("nightly-export", "0 3 * * *", EXPORT.with(new Export("orders", 60)));
  }

  /** Enqueues until it is cancelled. */
  static Mono<Void> flow(Service service) {
    Sluice sluice = service.sluice;
    return Mono.when(
        every(250, service::visit),
        every(400, order -> sluice.enqueue(webhook(order))),
        every(12_000, round -> sluice.enqueueAll(syncs())),
        every(20_000, round -> sluice.enqueue(reminder(round))),
        every(30_000, album -> sluice.enqueueBatch(album(album))),
        every(45_000, round -> sluice.enqueueBatch(salesWorkflow())));
  }

  /** An error, as while the database restarts, loses that tick alone. */
  private static Mono<Void> every(int millis, LongFunction<Mono<?>> enqueue) {
    return Flux.interval(Duration.ZERO, Duration.ofMillis(millis))
        .onBackpressureDrop()
        .flatMap(tick -> enqueue.apply(tick).onErrorComplete(), 4)
        .then();
  }

  private static Job<Webhook> webhook(long order) {
    String host = order % 40 == 0 ? "gone" : "shop" + order % 5;
    return WEBHOOK.with(new Webhook(order, "https://" + host + ".example.com/orders"));
  }

  private static List<Job<Sync>> syncs() {
    return LongStream.range(0, 24).mapToObj(n -> SYNC.with(new Sync(n % 3 + 1))).toList();
  }

  private static Job<Report> reminder(long round) {
    return REPORT.with(new Report("Abandoned carts " + round)).after(Duration.ofMinutes(5));
  }

  private static JobBatch album(long album) {
    return JobBatch.of(
            IntStream.rangeClosed(1, 80)
                .mapToObj(n -> RESIZE.with(new Image(album + "/" + n + ".jpg")).label("album"))
                .toList())
        .description("Resize album " + album)
        .onFinish(REPORT.with(new Report("Album " + album + " is ready")));
  }

  private static JobBatch salesWorkflow() {
    return JobBatch.empty()
        .description("Sales report")
        .step("sync", SYNC.with(new Sync(9)))
        .step("orders", EXPORT.with(new Export("orders", 20)), "sync")
        .step("refunds", EXPORT.with(new Export("refunds", 8)), "sync")
        .step("publish", REPORT.with(new Report("Sales")), "orders", "refunds");
  }

  private static Mono<Void> export(RunningJob<Export> job) {
    int pages = job.args().pages();
    return Flux.range(1, pages)
        .concatMap(page -> pause(700).then(job.progress(page, pages)))
        .then(Mono.fromRunnable(() -> job.result(job.args().table() + ".csv")));
  }

  private static Mono<Void> answer(Webhook webhook) {
    boolean fails = webhook.url().contains("gone") || ThreadLocalRandom.current().nextInt(8) == 0;
    return fails ? Mono.error(new IOException(webhook.url() + " answered 502")) : Mono.empty();
  }

  private static Mono<Void> pause(int millis) {
    return Mono.delay(Duration.ofMillis(around(millis))).then();
  }

  private static int around(int millis) {
    return ThreadLocalRandom.current().nextInt(millis / 2, millis * 3 / 2);
  }
}
