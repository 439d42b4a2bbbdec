package dev.sluice.internal.perform;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Starts attempts on the handlers' threads. Runners share one queue, so a claim costs a few
 * hand-overs instead of one a job, and a slow handler holds up only its own thread.
 */
final class Dispatcher {
  /** How many runners one claim's jobs are spread over. */
  private static final int RUNNERS = Math.max(2, Runtime.getRuntime().availableProcessors());

  /** How many attempts a runner starts before it lets outcomes be delivered on its thread. */
  private static final int TURN = 256;

  private final Executor handlers;
  private final Queue<Attempt<?>> queue = new ConcurrentLinkedQueue<>();
  private final AtomicInteger runnersOnTheirWay = new AtomicInteger();

  Dispatcher(Executor handlers) {
    this.handlers = handlers;
  }

  void dispatch(List<Attempt<?>> attempts) {
    queue.addAll(attempts);
    for (int i = Math.min(attempts.size(), RUNNERS); i > 0 && !queue.isEmpty(); i--) {
      summon();
    }
  }

  /**
   * A runner that has not begun will see all that is queued, so more of those would add nothing.
   */
  private void summon() {
    if (runnersOnTheirWay.get() < RUNNERS) {
      runnersOnTheirWay.incrementAndGet();
      handlers.execute(this::takeTurn);
    }
  }

  private void takeTurn() {
    runnersOnTheirWay.decrementAndGet();
    for (int i = 0; i < TURN; i++) {
      Attempt<?> next = queue.poll();
      if (next == null) {
        return;
      }
      next.run();
    }
    summon();
  }
}
