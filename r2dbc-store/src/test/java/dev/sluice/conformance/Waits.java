package dev.sluice.conformance;

import java.time.Duration;
import java.util.List;
import org.awaitility.Awaitility;
import org.awaitility.core.ThrowingRunnable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Blocking with a deadline, so that a lost wake fails a test instead of hanging it. */
final class Waits {
  static final Duration PATIENCE = Duration.ofSeconds(20);

  private Waits() {}

  static <T> T get(Mono<T> mono) {
    return mono.block(PATIENCE);
  }

  static <T> List<T> all(Flux<T> flux) {
    return get(flux.collectList());
  }

  /** Gives up before a worker's first renewal or sweep could hide a wake that never came. */
  static void eventually(ThrowingRunnable assertion) {
    Awaitility.await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(8))
        .untilAsserted(assertion);
  }
}
