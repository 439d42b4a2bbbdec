package dev.sluice.micrometer;

import dev.sluice.JobState;
import dev.sluice.QueueInfo;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.TimeGauge;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * The depth and age of each queue, as last read. They are NaN while the store does not answer: a
 * stale figure or a zero would tell an autoscaler that all is well.
 */
final class QueueGauges {
  private static final Logger LOG = LoggerFactory.getLogger(QueueGauges.class);
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final List<JobState> UNFINISHED =
      List.of(
          JobState.SCHEDULED, JobState.READY, JobState.BLOCKED, JobState.PAUSED, JobState.RUNNING);

  private final MeterRegistry registry;
  private final BoundedMeters<String, String> tags;
  private volatile @Nullable Map<String, List<QueueInfo>> byTag = Map.of();

  QueueGauges(MeterRegistry registry, int maxTagValues) {
    this.registry = registry;
    this.tags = new BoundedMeters<>(maxTagValues, BoundedMeters.OTHER, this::register);
  }

  /** Reads the queues at once and after each interval, until it is cancelled. */
  Mono<Void> follow(Flux<QueueInfo> queues, Duration interval) {
    return queues
        .collectList()
        .timeout(PATIENCE)
        .doOnNext(this::publish)
        .doOnError(this::withdraw)
        .onErrorComplete()
        .then(Mono.delay(interval))
        .repeat()
        .then()
        .doOnCancel(() -> byTag = null);
  }

  private void publish(List<QueueInfo> queues) {
    byTag = queues.stream().collect(Collectors.groupingBy(queue -> tags.of(queue.name())));
  }

  private void withdraw(Throwable error) {
    if (byTag != null) {
      LOG.warn("The queues' gauges read NaN until the store answers: {}", error.toString());
    }
    byTag = null;
  }

  private String register(String tag) {
    for (JobState state : UNFINISHED) {
      Gauge.builder(
              "sluice.queue.depth",
              () -> read(tag, queue -> queue.counts().of(state), DoubleStream::sum))
          .description("Unfinished jobs of all processes")
          .tags("queue", tag, "state", state.text())
          .register(registry);
    }
    TimeGauge.builder(
            "sluice.queue.oldest.age",
            () -> read(tag, QueueGauges::ageInMillis, ages -> ages.max().orElse(0)),
            TimeUnit.MILLISECONDS)
        .description("How long the oldest ready job has been due")
        .tags("queue", tag)
        .register(registry);
    return tag;
  }

  private double read(
      String tag, ToDoubleFunction<QueueInfo> figure, ToDoubleFunction<DoubleStream> total) {
    Map<String, List<QueueInfo>> last = byTag;
    return last == null
        ? Double.NaN
        : total.applyAsDouble(last.getOrDefault(tag, List.of()).stream().mapToDouble(figure));
  }

  /** More workers do nothing for a paused queue, so its age must not ask for them. */
  private static double ageInMillis(QueueInfo queue) {
    return queue.paused() ? 0 : (double) queue.oldestReady().orElse(Duration.ZERO).toMillis();
  }
}
