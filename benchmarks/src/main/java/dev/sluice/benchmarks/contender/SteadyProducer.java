package dev.sluice.benchmarks.contender;

import dev.sluice.Backoff;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Mixed work for the steady scenario: 20 queues, three priorities, and 1% that fail once. It keeps
 * the backlog bounded, so the rate is what producers and workers sustain together.
 */
final class SteadyProducer {
  record Stamped(int n, long enqueuedAt) {}

  static final JobType<Stamped> TYPE =
      JobType.of("steady", Stamped.class).backoff(Backoff.fixed(Duration.ofSeconds(1)));

  private static final int CALLERS = 2;
  private static final int PER_CALL = 500;
  private static final int BACKLOG = 5_000;

  // A prime, so that the timed jobs come evenly from every queue and priority.
  private static final int TIMED_ONE_IN = 31;

  private final Sluice sluice;
  private final Ledger ledger;
  private final AtomicInteger next = new AtomicInteger();
  private volatile boolean producing;
  private Mono<Void> finished = Mono.empty();

  SteadyProducer(Sluice sluice, Ledger ledger) {
    this.sluice = sluice;
    this.ledger = ledger;
  }

  void start() {
    producing = true;
    finished =
        Flux.range(0, CALLERS)
            .flatMap(caller -> Mono.defer(this::enqueueOrWait).repeat(() -> producing))
            .then()
            .cache();
    finished.subscribe(nothing -> {}, ledger::failed);
  }

  int stop() {
    producing = false;
    finished.block();
    return next.get();
  }

  Mono<Void> handle(RunningJob<Stamped> job) {
    int number = job.args().n();
    if (job.attempt() == 1 && number % TIMED_ONE_IN == 0) {
      ledger.timed((Messages.epochMicros() - job.args().enqueuedAt()) / 1e3);
    }
    if (job.attempt() == 1 && number % 101 == 0) {
      return Mono.error(new IllegalStateException("A planned failure"));
    }
    ledger.ran(number);
    return Mono.empty();
  }

  private Mono<Void> enqueueOrWait() {
    if (next.get() - ledger.runs() > BACKLOG) {
      return Mono.delay(Duration.ofMillis(2)).then();
    }
    int first = next.getAndAdd(PER_CALL);
    long now = Messages.epochMicros();
    return sluice
        .enqueueAll(IntStream.range(first, first + PER_CALL).mapToObj(n -> job(n, now)).toList())
        .then();
  }

  private static Job<Stamped> job(int number, long now) {
    return TYPE.with(new Stamped(number, now)).queue("queue" + number % 20).priority(number % 3);
  }
}
