package dev.sluice.internal.store;

import dev.sluice.Retention;
import java.time.Duration;
import java.util.Map;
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
   * Wakes the jobs that are blocked behind an open limit, or behind one that is now declared
   * otherwise. If who serves what has changed since the last sweep, it looks at every key. If not,
   * it is only a safety net, and may look at just the next few.
   *
   * @param types the types that this process handles, each with its {@link StartLimits#version}
   */
  Mono<Sweep> sweep(Map<String, Integer> types, Sweep last);

  /**
   * Removes finished jobs and batches in short chunks, and emits how many jobs. A batch and its
   * jobs stay while any job or callback of its is unfinished, and its steps while a failed one is
   * kept. Cancelling stops it between chunks.
   *
   * @param overruleTypes whether jobs with a retention of their type's go by this one too
   * @param queuePrefix what the queues of the jobs to remove start with
   */
  Mono<Long> cleanUp(Retention retention, boolean overruleTypes, String queuePrefix);

  /** The same in every queue. */
  default Mono<Long> cleanUp(Retention retention, boolean overruleTypes) {
    return cleanUp(retention, overruleTypes, "");
  }

  /**
   * For tests, in a store whose clock cannot be moved: has all that waits for a time come due this
   * much sooner.
   */
  default Mono<Void> bringForward(Duration time) {
    return Mono.error(new UnsupportedOperationException("This store's clock can be moved itself"));
  }

  /** The key after which the next sweep goes on, and a digest of who served what. */
  record Sweep(String lastKey, String servers) {
    public static final Sweep NONE = new Sweep("", "");
  }

  /**
   * What a tick did.
   *
   * @param changed whether any job became ready or was enqueued
   * @param next until a tick has work again, zero if it has now, or null if none is foreseen
   */
  record Tick(boolean changed, @Nullable Duration next) {}
}
