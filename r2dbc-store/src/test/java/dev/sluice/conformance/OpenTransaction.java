package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;

import java.util.ArrayList;
import java.util.List;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** A caller's transaction that has done its work, and stays open until the test ends it. */
final class OpenTransaction<T> {
  private static final List<OpenTransaction<?>> BEGUN = new ArrayList<>();

  private final Sinks.Empty<Void> verdict = Sinks.empty();
  private final Mono<Void> ended;
  private final T result;

  OpenTransaction(Subject subject, Mono<T> work) {
    Sinks.One<T> done = Sinks.one();
    ended =
        subject
            .inTransaction(
                work.doOnSuccess(done::tryEmitValue)
                    .doOnError(done::tryEmitError)
                    .then(verdict.asMono()))
            .onErrorComplete(RolledBack.class)
            .cache();
    ended.onErrorComplete().subscribe();
    BEGUN.add(this);
    result = get(done.asMono());
  }

  /** A test that failed halfway must not leave its locks to the next. */
  static void rollBackLeftovers() {
    BEGUN.forEach(open -> open.verdict.tryEmitError(new RolledBack()));
    BEGUN.clear();
  }

  T result() {
    return result;
  }

  void commit() {
    verdict.tryEmitEmpty().orThrow();
    get(ended);
  }

  void rollBack() {
    verdict.tryEmitError(new RolledBack()).orThrow();
    get(ended);
  }

  private static final class RolledBack extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }
}
