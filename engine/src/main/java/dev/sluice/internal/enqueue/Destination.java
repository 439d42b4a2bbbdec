package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import java.util.List;
import reactor.core.publisher.Mono;

/** Where jobs go once their hooks have let them through. */
@FunctionalInterface
public interface Destination {
  /** Stores all that limits admit, or on an error none, and emits a result for each, in order. */
  Mono<List<EnqueueResult>> store(List<JobEntry> entries);
}
