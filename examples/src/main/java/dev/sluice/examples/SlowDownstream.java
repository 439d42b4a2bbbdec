package dev.sluice.examples;

import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * A worker whose demand follows a slow downstream. Each job's outcome must go to an audit log that
 * is slow to take it. A job is claimed only when an earlier one is through both steps, so the
 * backlog waits in PostgreSQL, where other processes can take it, and not in this one's memory.
 */
public final class SlowDownstream {
  static final JobType<Integer> EXPORT = JobType.of("export", Integer.class);

  record Report(long exported, int mostHeld) {}

  public static void main(String[] args) {
    ThrowawayStore.print(store -> run(store, 200));
  }

  static Report run(PostgresStore store, int jobs) {
    AtomicInteger held = new AtomicInteger();
    AtomicInteger mostHeld = new AtomicInteger();
    try (Sluice sluice = Sluice.builder(store).handle(EXPORT, job -> Mono.empty()).build()) {
      sluice.migrate().block();
      sluice.enqueueAll(IntStream.range(0, jobs).mapToObj(EXPORT::with).toList()).block();

      Flux<Outcome> audited =
          sluice
              .checkout("*")
              .doOnNext(claim -> mostHeld.accumulateAndGet(held.incrementAndGet(), Math::max))
              .flatMap(claim -> claim.perform().delayUntil(outcome -> audit(held)), 4);

      return new Report(audited.take(jobs).count().blockOptional().orElseThrow(), mostHeld.get());
    }
  }

  private static Mono<Long> audit(AtomicInteger held) {
    return Mono.delay(Duration.ofMillis(20)).doOnNext(tick -> held.decrementAndGet());
  }

  private SlowDownstream() {}
}
