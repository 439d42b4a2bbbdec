package dev.sluice.internal.store;

import dev.sluice.Retention;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Work that any process may do, at the same time as others. */
public interface Upkeep {
  /**
   * Does a chunk of what is due: makes scheduled jobs ready, wakes throttled ones, and settles what
   * callers' transactions left. What becomes ready is signalled.
   */
  Mono<Tick> tick();

  /**
   * The safety net, and the answer to a change in who serves what: wakes every job that is blocked
   * behind an open limit.
   */
  Mono<Void> sweep();

  /**
   * Removes finished jobs and batches in short chunks, and emits how many jobs. A batch and its
   * jobs stay while any job or callback of its is unfinished, and its steps while a failed one is
   * kept. Cancelling stops it between chunks.
   *
   * @param overruleTypes whether jobs with a retention of their type's go by this one too
   */
  Mono<Long> cleanUp(Retention retention, boolean overruleTypes);

  /**
   * What a tick did.
   *
   * @param changed whether any job became ready or was enqueued
   * @param next until a tick has work again, zero if it has now, or null if none is foreseen
   */
  record Tick(boolean changed, @Nullable Duration next) {}
}
