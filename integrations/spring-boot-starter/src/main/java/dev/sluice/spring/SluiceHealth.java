package dev.sluice.spring;

import dev.sluice.PoolInfo;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeoutException;
import reactor.core.publisher.Mono;

/**
 * Up while the store answers and the worker, if there is one, holds its lease. It names none of
 * Actuator's classes, which Boot 3 and 4 keep in different packages.
 */
record SluiceHealth(Sluice sluice, WorkerLifecycle lifecycle) {
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  Mono<Report> report() {
    return Mono.defer(() -> sluice.monitor().ping())
        .timeout(
            PATIENCE,
            Mono.error(
                () ->
                    new TimeoutException(
                        "The database did not answer in " + PATIENCE.toSeconds() + " s")))
        .then(
            Mono.fromSupplier(
                () -> lifecycle.worker().map(this::of).orElseGet(() -> new Report("UP", Map.of()))))
        .onErrorResume(error -> Mono.just(Report.down(error)));
  }

  private Report of(Worker worker) {
    if (!worker.isRunning()) {
      return lifecycle
          .fault()
          .map(Report::down)
          .orElseGet(() -> new Report("OUT_OF_SERVICE", Map.of()))
          .with("worker", "not running");
    }
    boolean connected = worker.isConnected();
    List<PoolInfo> pools = worker.pools();
    return new Report(connected ? "UP" : "DOWN", Map.of())
        .with("worker", connected ? "running" : "not connected")
        .with("inFlight", pools.stream().mapToLong(PoolInfo::inFlight).sum())
        .with("capacity", pools.stream().mapToLong(PoolInfo::capacity).sum());
  }

  /** One of Actuator's status codes, and its details. */
  record Report(String status, Map<String, Object> details) {
    static Report down(Throwable error) {
      return new Report(
          "DOWN", Map.of("error", error.getClass().getName() + ": " + error.getMessage()));
    }

    Report with(String name, Object value) {
      Map<String, Object> more = new LinkedHashMap<>(details);
      more.put(name, value);
      return new Report(status, more);
    }
  }
}
