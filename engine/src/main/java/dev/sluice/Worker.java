package dev.sluice;

import java.time.Duration;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Pools of demand that perform jobs, with cron, clean-up and statistics. Thread-safe. Signals come
 * on non-blocking threads.
 */
public interface Worker {
  /**
   * Performs jobs and emits each committed outcome, until {@link #stop}. It may then be subscribed
   * again, but never twice at once. A slow subscriber slows the worker. Outages are retried; only a
   * fault of configuration at start, such as a missing schema, is an error. Cancelling stops it
   * with no grace.
   */
  Flux<Outcome> run();

  /**
   * Like {@link #run}, but runs no cron and completes when no job is due or running, follow-ups
   * included.
   */
  Flux<Outcome> drain();

  /**
   * Stops claiming, waits up to {@code grace} for running jobs, then cancels the rest. Each is
   * handed back once its handler has ended, at no cost in attempts. It completes on time even if a
   * handler ignores the cancel. Cancelling it does not undo the stop; a second stop may shorten it.
   */
  Mono<Void> stop(Duration grace);

  /**
   * Stops claiming, and waits for running jobs however long they take. Cancelling it does not undo
   * the stop.
   */
  Mono<Void> stop();

  /** The ids of the jobs that the last stop cancelled when its grace ran out. */
  List<Long> cutShort();

  /** Makes {@link #run} leave cron to other workers. Returns this worker. */
  Worker withoutCron();

  /** Makes {@link #run} stop once it has had no job for this long. Returns this worker. */
  Worker stopWhenIdle(Duration idle);

  /**
   * Makes SIGTERM and SIGINT stop it with this grace, through a shutdown hook. Returns this worker.
   */
  Worker stopOnShutdown(Duration grace);

  /** Changes the concurrency of the pool at this index, from 0. Running jobs are left to finish. */
  void concurrency(int pool, int concurrency);

  /** Whether it has been subscribed and has not yet stopped. */
  boolean isRunning();

  /**
   * Whether it is running and holds its lease, and its engine is repeating no call to the store
   * that has failed.
   */
  boolean isConnected();

  /** Each pool's figures, in the order declared. */
  List<PoolInfo> pools();
}
