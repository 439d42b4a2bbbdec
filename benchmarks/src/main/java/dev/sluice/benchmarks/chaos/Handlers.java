package dev.sluice.benchmarks.chaos;

import dev.sluice.Chunk;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.postgres.PostgresStore;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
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
      case PLAIN, CALLBACK, TICK, STORED_TICK, PROBE -> Mono.empty();
      case EFFECT -> effect(job);
      case CHUNKED ->
          first && job.args() % 10 == 3
              ? Mono.error(new IllegalStateException("Planned"))
              : effect(job);
      case DURABLE -> durable(job);
      case CHILD -> Mono.fromRunnable(() -> job.result(-job.args()));
      case HOSTAGE -> first ? hostage(job) : effect(job);
      case FAILS_ONCE -> first ? Mono.error(new IllegalStateException("Planned")) : Mono.empty();
      case ENCRYPTED ->
          job.lastCheckpoint(Long.class).equals(Optional.of(job.args()))
              ? Mono.empty()
              : job.checkpoint(job.args()).then(Mono.error(new IllegalStateException("Planned")));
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

  Flux<Void> handle(Chunk<Long> chunk) {
    return Flux.fromIterable(chunk.jobs())
        .flatMap(
            job ->
                handle(Kind.CHUNKED, job)
                    .doOnError(error -> chunk.fail(job, error))
                    .onErrorComplete());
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
        connection -> insertEffect(connection, job).then(job.completeInTransaction()));
  }

  private static Mono<Void> insertEffect(Connection connection, RunningJob<Long> job) {
    Statement insert =
        connection.createStatement("insert into effect values ($1)").bind(0, job.args());
    return Flux.defer(insert::execute).concatMap(result -> result.getRowsUpdated()).then();
  }

  private Mono<Void> durable(RunningJob<Long> job) {
    Function<Entry.Event, Mono<Void>> note =
        event -> Mono.fromRunnable(() -> note(event, Kind.DURABLE, job));
    return job.run("first", note.apply(Entry.Event.STEP_WORKED))
        .then(note.apply(Entry.Event.STEP_RECORDED))
        .then(store.inTransaction(connection -> job.run("effect", insertEffect(connection, job))))
        .then(job.sleep("nap", Duration.ofMillis(job.args() % 5 * 20)))
        .then(
            Mono.zip(
                job.call("child", Kind.CHILD.type().with(-job.args()), Long.class),
                job.awaitSignal("go", Long.class, Duration.ofHours(1))))
        .filter(answers -> answers.toList().equals(List.of(job.args(), job.args())))
        .flatMap(answers -> note.apply(Entry.Event.ANSWERS_SEEN));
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
