package dev.sluice.benchmarks.contender;

import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Stored;
import dev.sluice.benchmarks.contender.Messages.Work;

/** A JVM job queue on one schema. Each call blocks until what it wrote is committed. */
interface JobSystem extends AutoCloseable {
  /** Enqueues the jobs from {@code first} up to {@code end} in one call. */
  void enqueue(Fill fill, int first, int end);

  void enqueue(int number);

  Stored call(Crowd crowd);

  void start(Work work);

  /** A system that does not signal its commits starts to watch for the last of so many. */
  default void expect(int jobs) {}

  @Override
  void close();
}
