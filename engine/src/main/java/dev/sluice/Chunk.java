package dev.sluice;

import java.util.List;

/**
 * Jobs of one type that a handler does together. Each stays an ordinary job, with its own attempts,
 * limits and outcome. Thread-safe.
 *
 * @param <A> the arguments
 */
public interface Chunk<A> {
  /** The jobs, at least one, in the order in which they were claimed. */
  List<RunningJob<A>> jobs();

  /** Their arguments, in the same order. */
  List<A> args();

  /**
   * Fails this job alone when the handler ends. Its first error counts.
   *
   * @throws IllegalArgumentException if the job is not in this chunk
   */
  void fail(RunningJob<A> job, Throwable error);
}
