package dev.sluice;

import java.util.NoSuchElementException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * The cron entries that workers have declared. Changes are stored, hold for all processes, and fail
 * with {@link NoSuchElementException} for an unknown name. Publishers behave as {@link Sluice}
 * says.
 */
public interface Crons {
  /** The entries, by name. */
  Flux<CronInfo> list();

  /** Turns an entry on. Ticks that passed while it was off are not made up. */
  Mono<Void> enable(String name);

  /** Turns an entry off. */
  Mono<Void> disable(String name);

  /** Has a worker that declares the entry enqueue its job once, now, even if it is off. */
  Mono<Void> runNow(String name);
}
