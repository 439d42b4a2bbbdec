package dev.sluice.console.cli;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import java.util.List;
import java.util.function.Function;
import java.util.stream.LongStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;

/** Enqueues a file chunk by chunk in one transaction, so that all of it is stored or none. */
record FileEnqueue(Database database, String source, Function<JsonNode, Job<JsonNode>> toJob) {
  /** Blocks until the commit, and gives the ids in the file's order. */
  LongStream all(JsonValues values, Progress progress) {
    LongStream.Builder ids = LongStream.builder();
    Mono<Boolean> oneChunk =
        Mono.fromCallable(values::nextChunk)
            .subscribeOn(Schedulers.boundedElastic())
            .filter(chunk -> !chunk.isEmpty())
            .flatMap(this::store)
            .doOnNext(results -> results.forEach(result -> ids.add(result.id())))
            .doOnNext(results -> progress.add(results.size()))
            .hasElement();
    database.store().inTransaction(connection -> oneChunk.repeat().any(more -> !more)).block();
    return ids.build();
  }

  private Mono<List<EnqueueResult>> store(List<JsonValues.Value> chunk) {
    return database
        .sluice()
        .enqueueAll(chunk.stream().map(value -> toJob.apply(value.json())).toList())
        .onErrorResume(IllegalArgumentException.class, refusal -> blame(chunk, refusal));
  }

  /** A refusal comes before any SQL, so the transaction can still try the values one by one. */
  private <T> Mono<T> blame(List<JsonValues.Value> chunk, IllegalArgumentException refusal) {
    return Flux.fromIterable(chunk)
        .concatMap(
            value ->
                database
                    .sluice()
                    .enqueue(toJob.apply(value.json()))
                    .onErrorMap(
                        IllegalArgumentException.class,
                        e ->
                            JsonValues.mistakeAt(
                                source, value.line(), String.valueOf(e.getMessage()))))
        .then(Mono.error(refusal));
  }
}
