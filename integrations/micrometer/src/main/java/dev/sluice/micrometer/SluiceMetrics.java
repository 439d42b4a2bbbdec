package dev.sluice.micrometer;

import dev.sluice.PoolInfo;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.internal.jars.Jars;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Duration;
import java.util.Objects;
import java.util.function.ToIntFunction;
import reactor.core.Disposable;
import reactor.core.Disposables;

/**
 * Publishes an engine's metrics: counters and timers for what happens in this process, and gauges
 * for the queues, which all processes share. Reading a meter never waits for the store.
 * Thread-safe.
 */
public final class SluiceMetrics implements MeterBinder, AutoCloseable {
  static {
    try {
      Jars.requireOneVersion();
    } catch (NoClassDefFoundError e) {
      throw new LinkageError(Jars.BESIDE_FIRST_ENGINE.formatted("sluice-micrometer"));
    }
  }

  private final Sluice sluice;
  private final Duration refreshInterval;
  private final int maxTagValues;
  private final Disposable.Composite subscriptions = Disposables.composite();

  private SluiceMetrics(Sluice sluice, Duration refreshInterval, int maxTagValues) {
    this.sluice = Objects.requireNonNull(sluice, "sluice");
    this.refreshInterval = refreshInterval;
    this.maxTagValues = maxTagValues;
  }

  /** The metrics of this engine. Nothing is measured until {@link #bindTo}. */
  public static SluiceMetrics of(Sluice sluice) {
    return new SluiceMetrics(sluice, Duration.ofSeconds(15), 200);
  }

  /** An unbound copy that reads the queues this often. The default is 15 s. */
  public SluiceMetrics refreshInterval(Duration interval) {
    if (interval.toMillis() < 1) {
      throw new IllegalArgumentException(
          "The metrics' refresh interval must be at least 1 ms, but is " + interval);
    }
    return new SluiceMetrics(sluice, interval, maxTagValues);
  }

  /**
   * An unbound copy that names at most this many queues, and this many pairs of type and queue.
   * Later ones are added up under {@code (other)}. The default is 200.
   */
  public SluiceMetrics maxTagValues(int max) {
    if (max < 1) {
      throw new IllegalArgumentException("maxTagValues must be at least 1, but is " + max);
    }
    return new SluiceMetrics(sluice, refreshInterval, max);
  }

  /** Starts measuring, until this or the engine is closed. */
  @Override
  public void bindTo(MeterRegistry registry) {
    poolGauge(registry, "sluice.worker.in.flight", "Jobs that workers hold", PoolInfo::inFlight);
    poolGauge(registry, "sluice.worker.capacity", "Jobs that workers may hold", PoolInfo::capacity);

    Disposable polling =
        new QueueGauges(registry, maxTagValues)
            .follow(sluice.monitor().queues(), refreshInterval)
            .subscribe();
    subscriptions.add(polling);
    EventMeters meters = new EventMeters(registry, maxTagValues);
    subscriptions.add(
        sluice.events().doFinally(signal -> polling.dispose()).subscribe(meters::record));
  }

  /** Stops measuring. The queues' gauges then read NaN. */
  @Override
  public void close() {
    subscriptions.dispose();
  }

  private void poolGauge(
      MeterRegistry registry, String name, String description, ToIntFunction<PoolInfo> figure) {
    Gauge.builder(
            name,
            () ->
                sluice.workers().stream()
                    .filter(Worker::isRunning)
                    .flatMap(worker -> worker.pools().stream())
                    .mapToLong(figure::applyAsInt)
                    .sum())
        .description(description)
        .register(registry);
  }
}
