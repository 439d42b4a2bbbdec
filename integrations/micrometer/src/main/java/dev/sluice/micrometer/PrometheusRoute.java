package dev.sluice.micrometer;

import dev.sluice.console.Probes;
import dev.sluice.console.WebRequest;
import dev.sluice.console.WebResponse;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.Objects;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Answers Prometheus's scrapes, as a route of {@link Probes}. It needs {@code sluice-console} and
 * {@code micrometer-registry-prometheus} on the class path. Thread-safe.
 */
public final class PrometheusRoute implements Function<WebRequest, Mono<WebResponse>> {
  private static final String FORMAT = "text/plain; version=0.0.4; charset=utf-8";

  private final PrometheusMeterRegistry registry;

  private PrometheusRoute(PrometheusMeterRegistry registry) {
    this.registry = Objects.requireNonNull(registry, "registry");
  }

  /** The route for all of this registry's meters. */
  public static PrometheusRoute of(PrometheusMeterRegistry registry) {
    return new PrometheusRoute(registry);
  }

  /**
   * Scrapes and emits on a thread that may block, since the application's own gauges may.
   * Cancelling interrupts that thread.
   */
  @Override
  public Mono<WebResponse> apply(WebRequest request) {
    if (!request.isRead()) {
      return Mono.just(WebResponse.text(405, "Use GET\n").header("Allow", "GET, HEAD"));
    }
    return Mono.fromCallable(() -> WebResponse.of(200, FORMAT, registry.scrape(FORMAT)))
        .subscribeOn(Schedulers.boundedElastic());
  }
}
