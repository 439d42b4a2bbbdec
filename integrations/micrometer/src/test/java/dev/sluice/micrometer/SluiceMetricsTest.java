package dev.sluice.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.console.Probes;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.DisposableServer;

@ExtendWith(NoBlocking.class)
@Tag("slow")
class SluiceMetricsTest {
  private static final JobType<String> TASK =
      JobType.of("task", String.class).discardOn(IllegalArgumentException.class);
  private static final JobType<Void> ALONE =
      JobType.of("alone").limit(Limit.running(1)).limit(Limit.unfinished(2));
  private static final Duration OFTEN = Duration.ofMillis(20);

  private final String schema = TestDatabase.newSchema();
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final Sinks.Empty<Void> gate = Sinks.empty();
  private final FaultProxy network = FaultProxy.to(TestDatabase.url());
  private final PostgresStore store = PostgresStore.builder(network.url()).schema(schema).build();
  private final Sluice sluice =
      Sluice.builder(store)
          .handle(TASK, SluiceMetricsTest::task)
          .handle(ALONE, job -> gate.asMono())
          .pollInterval(Duration.ofMillis(100))
          .lease(Duration.ofSeconds(2))
          .build();

  @BeforeEach
  void migrate() {
    sluice.migrate().block();
  }

  @AfterEach
  void close() {
    sluice.close();
    store.close();
    network.close();
  }

  @Test
  void countsAndTimesWhatThisProcessDoes() {
    SluiceMetrics.of(sluice).bindTo(meters);
    sluice.enqueueAll(Stream.of("ok", "ok", "flaky", "bad").map(TASK::with).toList()).block();

    List<Outcome> outcomes = sluice.worker("*").drain().collectList().block();

    await().until(() -> count("sluice.jobs.outcomes") == 4);
    assertThat(count("sluice.jobs.enqueued", "type", "task", "queue", "default")).isEqualTo(4);
    assertThat(count("sluice.jobs.outcomes", "outcome", "succeeded")).isEqualTo(2);
    assertThat(count("sluice.jobs.outcomes", "outcome", "failed")).isEqualTo(1);
    assertThat(count("sluice.jobs.outcomes", "outcome", "discarded")).isEqualTo(1);
    assertThat(meters.get("sluice.jobs.run.time").timer().totalTime(TimeUnit.NANOSECONDS))
        .isEqualTo(outcomes.stream().mapToDouble(each -> (double) each.runTime().toNanos()).sum());
    assertThat(meters.get("sluice.jobs.wait.time").timer().totalTime(TimeUnit.NANOSECONDS))
        .isEqualTo(outcomes.stream().mapToDouble(each -> (double) each.waitTime().toNanos()).sum());
  }

  @Test
  void showsJobsInFlightWaitingForALimitAndRefused() {
    SluiceMetrics.of(sluice).refreshInterval(OFTEN).bindTo(meters);
    sluice.enqueueAll(Collections.nCopies(3, ALONE.job())).block();
    sluice.worker("*:7").run().subscribe();

    await()
        .untilAsserted(
            () -> {
              assertThat(count("sluice.jobs.refused")).isEqualTo(1);
              assertThat(count("sluice.jobs.limit.waits")).isEqualTo(1);
              assertThat(gauge("sluice.worker.in.flight")).isEqualTo(1);
              assertThat(gauge("sluice.worker.capacity")).isEqualTo(7);
              assertThat(gauge("sluice.queue.depth", "state", "blocked")).isEqualTo(1);
            });
    gate.tryEmitEmpty();
    await().until(() -> gauge("sluice.worker.in.flight") == 0);
  }

  @Test
  void countsTheJobsItRescues() {
    SluiceMetrics.of(sluice).bindTo(meters);
    try (FaultProxy failing = FaultProxy.to(TestDatabase.url());
        PostgresStore far = PostgresStore.builder(failing.url()).schema(schema).build();
        Sluice doomed =
            Sluice.builder(far)
                .handle(TASK, job -> Mono.fromRunnable(gate::tryEmitEmpty).then(Mono.never()))
                .lease(Duration.ofSeconds(1))
                .build()) {
      sluice.enqueue(TASK.with("ok")).block();
      doomed.worker("*").run().subscribe();
      gate.asMono().block();
      failing.refuse();
      failing.cut();

      sluice.worker("*").run().subscribe();

      await().atMost(Duration.ofSeconds(30)).until(() -> count("sluice.jobs.rescued") == 1);
      failing.heal();
    }
  }

  @Test
  void aQueuesDepthAndAgeFallToZeroOnceItIsEmpty() {
    SluiceMetrics.of(sluice).refreshInterval(OFTEN).bindTo(meters);
    Job<String> late = TASK.with("ok").queue("mail");
    sluice.enqueueAll(List.of(late, late)).block();
    await().until(() -> gauge("sluice.queue.depth", "queue", "mail", "state", "ready") == 2);
    await().until(() -> gauge("sluice.queue.oldest.age", "queue", "mail") > 0.1);

    sluice.worker("*").drain().blockLast();

    await().until(() -> gauge("sluice.queue.depth") + gauge("sluice.queue.oldest.age") == 0);
  }

  @Test
  void aPausedQueueAsksForNoWorkers() {
    SluiceMetrics.of(sluice).refreshInterval(OFTEN).bindTo(meters);
    sluice.enqueue(TASK.with("ok")).block();
    await().until(() -> gauge("sluice.queue.oldest.age") > 0);

    sluice.pauses().pause(Pauses.Scope.QUEUE, "default").block();

    await().until(() -> gauge("sluice.queue.oldest.age") == 0);
  }

  @Test
  void queueGaugesAreUnknownDuringAnOutageAndAfterClosing() {
    SluiceMetrics metrics = SluiceMetrics.of(sluice).refreshInterval(OFTEN);
    metrics.bindTo(meters);
    sluice.enqueue(TASK.with("ok")).block();
    await().until(() -> gauge("sluice.queue.depth") == 1);

    network.refuse();
    network.cut();
    await().atMost(Duration.ofSeconds(30)).until(() -> Double.isNaN(gauge("sluice.queue.depth")));
    network.heal();
    await().atMost(Duration.ofSeconds(30)).until(() -> gauge("sluice.queue.depth") == 1);

    metrics.close();
    assertThat(gauge("sluice.queue.depth")).isNaN();
  }

  @Test
  void tagsStayBoundedAndNoJobGoesUncounted() {
    SluiceMetrics.of(sluice).refreshInterval(OFTEN).maxTagValues(3).bindTo(meters);

    sluice
        .enqueueAll(IntStream.range(0, 50).mapToObj(n -> TASK.with("ok").queue("q" + n)).toList())
        .block();

    await().until(() -> count("sluice.jobs.enqueued") == 50 && gauge("sluice.queue.depth") == 50);
    assertThat(meters.get("sluice.jobs.enqueued").counters()).hasSize(4);
    assertThat(meters.get("sluice.queue.oldest.age").gauges()).hasSize(4);
    assertThat(count("sluice.jobs.enqueued", "queue", "(other)")).isEqualTo(47);
    assertThat(gauge("sluice.queue.depth", "queue", "(other)")).isEqualTo(47);
  }

  @Test
  void badSettingsAreRefusedByName() {
    assertThatThrownBy(() -> SluiceMetrics.of(sluice).maxTagValues(0))
        .hasMessageContaining("maxTagValues");
    assertThatThrownBy(() -> SluiceMetrics.of(sluice).refreshInterval(Duration.ZERO))
        .hasMessageContaining("refresh interval");
  }

  @Test
  void prometheusScrapesEveryDocumentedMeterFromTheProbeServer() throws Exception {
    String host = "127.0.0.1";
    int port = 0;
    sluice.enqueue(TASK.with("ok")).block();

    PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    SluiceMetrics.of(sluice).bindTo(registry);
    Probes probes = Probes.builder(sluice).route("/metrics", PrometheusRoute.of(registry)).build();
    DisposableServer server = probes.serve(host, port).block();

    try {
      sluice.enqueue(TASK.with("ok")).block();
      HttpClient client = HttpClient.newHttpClient();
      HttpRequest scrape =
          HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + server.port() + "/metrics"))
              .build();
      await()
          .untilAsserted(
              () ->
                  assertThat(client.send(scrape, HttpResponse.BodyHandlers.ofString()).body())
                      .contains("sluice_jobs_enqueued_total{queue=\"default\",type=\"task\"} 1.0")
                      .contains("sluice_queue_oldest_age_seconds{queue=\"default\"}"));
      assertThat(registry.getMeters().stream().map(meter -> meter.getId().getName()).distinct())
          .containsExactlyInAnyOrderElementsOf(documentedMeters());
    } finally {
      server.disposeNow();
    }
  }

  private static List<String> documentedMeters() throws IOException {
    return Pattern.compile("(?m)^\\| `(sluice\\.[a-z.]+)` \\| (counter|timer|gauge) ")
        .matcher(Files.readString(Path.of("../../docs/observability.md")))
        .results()
        .map(row -> row.group(1))
        .toList();
  }

  private static Mono<Void> task(RunningJob<String> job) {
    return switch (job.args()) {
      case "flaky" -> Mono.error(new IOException("flaky"));
      case "bad" -> Mono.error(new IllegalArgumentException("bad"));
      default -> Mono.empty();
    };
  }

  private double count(String name, String... tags) {
    return meters.find(name).tags(tags).counters().stream().mapToDouble(Counter::count).sum();
  }

  private double gauge(String name, String... tags) {
    return meters.find(name).tags(tags).gauges().stream().mapToDouble(Gauge::value).sum();
  }
}
