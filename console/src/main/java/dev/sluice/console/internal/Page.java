package dev.sluice.console.internal;

import reactor.core.publisher.Mono;

/** Reads the engine for one of the dashboard's pages. */
interface Page {
  /** The values for its template, with {@code title} among them. */
  Mono<Model> read(Visit visit);
}
