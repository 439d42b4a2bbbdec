package dev.sluice.spring;

import dev.sluice.BatchInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.Sluice;
import java.util.List;
import java.util.Objects;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Sluice's writes for code that may block, such as a Spring MVC controller. Each method does at
 * once what its namesake in {@link Sluice} does, so there is no subscription to forget. Inside a
 * JDBC or JPA transaction it joins that. Thread-safe.
 */
public final class BlockingSluice {
  private final Sluice sluice;

  private BlockingSluice(Sluice sluice) {
    this.sluice = Objects.requireNonNull(sluice, "sluice");
  }

  /** The starter provides one as a bean. This is for tests that have no Spring. */
  public static BlockingSluice of(Sluice sluice) {
    return new BlockingSluice(sluice);
  }

  /** Stores a job. */
  public EnqueueResult enqueue(Job<?> job) {
    return await(sluice.enqueue(job));
  }

  /** Stores jobs together, and returns their results in order. */
  public List<EnqueueResult> enqueueAll(Iterable<? extends Job<?>> jobs) {
    return await(sluice.enqueueAll(jobs));
  }

  /** Stores a batch with all of its jobs, sealed. */
  public BatchInfo enqueueBatch(JobBatch batch) {
    return await(sluice.enqueueBatch(batch));
  }

  /** Sends a signal as {@link dev.sluice.Jobs#signal} does, and returns how many jobs took it. */
  public long signal(JobFilter filter, String name, Object value) {
    return await(sluice.jobs().signal(filter, name, value));
  }

  // block() refuses a Reactor thread only once it has subscribed, and the write may be under way.
  private static <T> T await(Mono<T> write) {
    if (Schedulers.isInNonBlockingThread()) {
      throw new IllegalStateException(
          "BlockingSluice was called on "
              + Thread.currentThread().getName()
              + ", which must not block. Use the Sluice bean there");
    }
    return Objects.requireNonNull(write.block());
  }
}
