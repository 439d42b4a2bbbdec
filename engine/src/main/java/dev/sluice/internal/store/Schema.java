package dev.sluice.internal.store;

import reactor.core.publisher.Mono;

/** The store's tables. */
public interface Schema {
  Mono<Void> migrate();

  Mono<Boolean> isCurrent();

  /** Fails, saying what to do, if the schema is missing, too old or too new for this library. */
  Mono<Void> requireUsable();
}
