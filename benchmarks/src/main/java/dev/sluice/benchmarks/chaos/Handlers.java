package dev.sluice.benchmarks.chaos;

import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.util.retry.Retry;

/** What a worker process does with each kind of job, and what it tells the ledger. */
final class Handlers {
  private static final Duration LIMITED_WORK = Duration.ofMillis(5);

  private final PostgresStore store;
  private final Ledger ledger;
  private final int worker;
  private final Map<Long, Sinks.Empty<Void>> gates = new ConcurrentHashMap<>();

  Handlers(PostgresStore store, Ledger ledger, int worker) {
    this.store = store;
    this.ledger = ledger;
    this.worker = worker;
  }

  Mono<Void> handle(Kind kind, RunningJob<Long> job) {
    note(Entry.Event.STARTED, kind, job);
    boolean first = job.attempt() == 1;
    return switch (kind) {
      case PLAIN, CALLBACK, TICK, PROBE -> Mono.empty();
      case EFFECT -> effect(job);
      case HOSTAGE -> first ? hostage(job) : effect(job);
      case FAILS_ONCE -> first ? Mono.error(new IllegalStateException("Planned")) : Mono.empty();
      case ORDERED ->
          first && job.args() % 10 == 3
              ? Mono.error(new IllegalStateException("Planned"))
              : Mono.delay(LIMITED_WORK)
                  .doOnNext(done -> note(Entry.Event.ENDED, kind, job))
                  .then();
      case LIMITED ->
          Mono.delay(LIMITED_WORK).doOnNext(done -> note(Entry.Event.ENDED, kind, job)).then();
    };
  }

  void emitted(Outcome outcome) {
    if (outcome.kind() == Outcome.Kind.SUCCEEDED) {
      Kind kind = Kind.valueOf(outcome.type());
      ledger.append(
          new Entry(Entry.Event.SUCCEEDED, kind, 0, outcome.jobId(), outcome.attempt(), worker));
    }
  }

  void letGo(long hostage) {
    gate(hostage).emitEmpty(Sinks.EmitFailureHandler.FAIL_FAST);
  }

  private Mono<Void> effect(RunningJob<Long> job) {
    return store.inTransaction(
        connection ->
            Flux.from(
                    connection
                        .createStatement("insert into effect values ($1)")
                        .bind(0, job.args())
                        .execute())
                .concatMap(result -> result.getRowsUpdated())
                .then(job.completeInTransaction()));
  }

  /**
   * A worker that wakes from a freeze cancels its handlers, usually before they write. The cache
   * keeps that from this one, and the retries get it past a dead connection, so only the fence can
   * stop it.
   */
  private Mono<Void> hostage(RunningJob<Long> job) {
    return gate(job.args())
        .asMono()
        .then(effect(job).retryWhen(Retry.fixedDelay(5, Duration.ofMillis(50))))
        .doOnTerminate(() -> note(Entry.Event.ENDED, Kind.HOSTAGE, job))
        .cache();
  }

  private Sinks.Empty<Void> gate(long hostage) {
    return gates.computeIfAbsent(hostage, number -> Sinks.empty());
  }

  private void note(Entry.Event event, Kind kind, RunningJob<Long> job) {
    ledger.append(new Entry(event, kind, job.args(), job.id(), job.attempt(), worker));
  }
}
