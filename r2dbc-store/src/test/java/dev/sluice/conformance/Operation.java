package dev.sluice.conformance;

import java.util.function.Function;

/**
 * Something that a user or a worker does to a store.
 *
 * @param text how it reads in a trace
 * @param call does it, and returns what the caller gets back
 */
record Operation(String text, Function<Replay, Object> call) {}
