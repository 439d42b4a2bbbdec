package dev.sluice.spring;

import dev.sluice.PoolInfo;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import reactor.core.publisher.Mono;

/** Up while the store answers and the worker, if there is one, holds its lease. */
final class SluiceHealth implements ReactiveHealthIndicator {
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private final Sluice sluice;
  private final WorkerLifecycle lifecycle;

  SluiceHealth(Sluice sluice, WorkerLifecycle lifecycle) {
    this.sluice = sluice;
    this.lifecycle = lifecycle;
  }

  @Override
  public Mono<Health> health() {
    return Mono.defer(() -> sluice.monitor().ping())
        .timeout(
            PATIENCE,
            Mono.error(
                () ->
                    new TimeoutException(
                        "The database did not answer in " + PATIENCE.toSeconds() + " s")))
        .then(
            Mono.fromSupplier(
                () -> lifecycle.worker().map(this::of).orElseGet(() -> Health.up().build())))
        .onErrorResume(error -> Mono.just(Health.down(error).build()));
  }

  private Health of(Worker worker) {
    if (!worker.isRunning()) {
      return lifecycle
          .fault()
          .map(Health::down)
          .orElseGet(Health::outOfService)
          .withDetail("worker", "not running")
          .build();
    }
    boolean connected = worker.isConnected();
    List<PoolInfo> pools = worker.pools();
    return (connected ? Health.up() : Health.down())
        .withDetail("worker", connected ? "running" : "not connected")
        .withDetail("inFlight", pools.stream().mapToLong(PoolInfo::inFlight).sum())
        .withDetail("capacity", pools.stream().mapToLong(PoolInfo::capacity).sum())
        .build();
  }
}
