package dev.sluice.examples.demo;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerResponse;

/** Stands in for someone else's HTTP service: it is slow, and turns one call in ten away. */
final class MailService {
  private final AtomicLong calls = new AtomicLong();
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong refused = new AtomicLong();
  private final AtomicInteger open = new AtomicInteger();
  private final AtomicInteger peak = new AtomicInteger();

  Mono<Void> handle(HttpServerResponse response) {
    boolean refuses = calls.incrementAndGet() % 10 == 0;
    peak.accumulateAndGet(open.incrementAndGet(), Math::max);
    return Mono.delay(Duration.ofMillis(ThreadLocalRandom.current().nextInt(200, 800)))
        .doOnCancel(open::decrementAndGet)
        .flatMap(
            waited -> {
              open.decrementAndGet();
              (refuses ? refused : sent).incrementAndGet();
              return response.status(refuses ? 503 : 204).send();
            });
  }

  long sent() {
    return sent.get();
  }

  long refused() {
    return refused.get();
  }

  int peakConcurrency() {
    return peak.get();
  }
}
