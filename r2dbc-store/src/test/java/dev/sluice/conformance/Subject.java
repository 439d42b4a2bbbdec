package dev.sluice.conformance;

import dev.sluice.Sluice;
import dev.sluice.internal.store.Storage;
import java.util.List;
import reactor.core.publisher.Mono;

/** An empty store that one test has to itself. */
interface Subject {
  Storage storage();

  Sluice.Builder builder();

  <T> Mono<T> inTransaction(Mono<T> work);

  /** What is wrong in the places that the public API does not show. */
  List<String> privateFaults();
}
