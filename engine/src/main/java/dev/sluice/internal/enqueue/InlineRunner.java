package dev.sluice.internal.enqueue;

import dev.sluice.internal.store.NewJob;
import reactor.core.publisher.Mono;

/** Runs a job's handler with no store. The worker's half of the engine supplies it. */
@FunctionalInterface
public interface InlineRunner {
  Mono<Void> performNow(NewJob job, long id);
}
