package dev.sluice.internal.manage;

import java.util.List;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Joins pages into one stream, reading at most a page or two ahead of the demand. */
final class Pages {
  private Pages() {}

  /** {@code next} is empty after the last page. */
  static <P, T> Flux<T> read(Mono<P> first, Function<P, Mono<P>> next, Function<P, List<T>> items) {
    return first.expand(next).concatMap(page -> Flux.fromIterable(items.apply(page)), 0);
  }
}
