package dev.sluice.examples;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import reactor.core.publisher.Mono;

/** Stands in for slow work, and remembers how much of it overlapped. */
final class Load {
  private final AtomicInteger now = new AtomicInteger();
  private final AtomicInteger peak = new AtomicInteger();

  Mono<Void> take(Duration time) {
    return Mono.delay(time)
        .doFirst(() -> peak.accumulateAndGet(now.incrementAndGet(), Math::max))
        .doOnNext(tick -> now.decrementAndGet())
        .then();
  }

  int peak() {
    return peak.get();
  }
}
