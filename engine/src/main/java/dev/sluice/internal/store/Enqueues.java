package dev.sluice.internal.store;

import dev.sluice.EnqueueResult;
import java.util.List;
import reactor.core.publisher.Mono;

/** Stores new jobs. */
public interface Enqueues {
  /**
   * Stores all of the jobs that their tickets admit, or on an error none, with ids that rise in the
   * list's order. Emits a result for each, in order, and signals what became ready or scheduled.
   */
  Mono<List<EnqueueResult>> insert(List<NewJob> jobs);
}
