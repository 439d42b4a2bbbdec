package dev.sluice;

/**
 * A handler that may block. A timeout, cancel or stop interrupts its thread, and its slot is held
 * until it returns.
 *
 * @param <A> the arguments
 */
@FunctionalInterface
public interface BlockingHandler<A> {
  /** Does the job. Returning is success, and throwing is failure. */
  void handle(BlockingJob<A> job) throws Exception;
}
