package dev.sluice;

/**
 * A handler of chunks that may block. Its thread is interrupted at the timeout, or once every job
 * of the chunk has been told to end. It may block on its jobs' publishers.
 *
 * @param <A> the arguments
 */
@FunctionalInterface
public interface BlockingChunkHandler<A> {
  /**
   * Does the jobs. Returning succeeds those that it has not failed, and throwing fails them all.
   */
  void handle(Chunk<A> chunk) throws Exception;
}
