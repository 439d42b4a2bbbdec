package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.NewJob;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Runs jobs in the caller's context instead of storing them. */
final class Inline {
  private final BiFunction<NewJob, Long, Mono<Void>> runner;
  private final InstantSource clock;
  private final AtomicLong lastId = new AtomicLong();

  Inline(BiFunction<NewJob, Long, Mono<Void>> runner, InstantSource clock) {
    this.runner = runner;
    this.clock = clock;
  }

  Mono<EnqueueResult> perform(NewJob job) {
    return Mono.defer(
        () -> {
          long id = lastId.decrementAndGet();
          return runner.apply(job, id).thenReturn(new Accepted(id, false));
        });
  }

  /** Runs the matching jobs in order and only then stores the rest, so an error stores none. */
  Destination before(Destination store, Predicate<? super Job<?>> which) {
    return entries -> {
      EnqueueResult[] results = new EnqueueResult[entries.size()];
      Map<Boolean, List<Integer>> runsNow =
          IntStream.range(0, results.length)
              .boxed()
              .collect(
                  Collectors.partitioningBy(
                      i -> isDue(entries.get(i).encoded()) && which.test(entries.get(i).job())));
      List<Integer> stored = runsNow.getOrDefault(false, List.of());
      return Flux.fromIterable(runsNow.getOrDefault(true, List.of()))
          .concatMap(i -> perform(entries.get(i).encoded()).doOnNext(result -> results[i] = result))
          .then(Mono.defer(() -> store.store(stored.stream().map(entries::get).toList())))
          .map(
              rest -> {
                for (int i = 0; i < rest.size(); i++) {
                  results[stored.get(i)] = rest.get(i);
                }
                return List.of(results);
              });
    };
  }

  private boolean isDue(NewJob job) {
    Instant runAt = job.runAt();
    return !job.paused()
        && job.delay().isZero()
        && (runAt == null || !runAt.isAfter(clock.instant()));
  }
}
