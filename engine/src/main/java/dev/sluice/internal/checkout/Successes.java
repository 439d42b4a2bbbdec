package dev.sluice.internal.checkout;

import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.perform.Carrier;
import dev.sluice.internal.store.Claims;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import reactor.core.publisher.Mono;

/**
 * The successes that wait for a {@link DemandLoop}'s next claim. Apart from {@link #offer} and
 * {@link #go}, it belongs to that loop's serial queue.
 */
final class Successes implements Carrier {
  private final SerialQueue serial;
  private final ClaimBarrier barrier;
  private final Executor executor;
  private final Queue<Success> offered = new ConcurrentLinkedQueue<>();
  private final Queue<Success> waiting = new ArrayDeque<>();
  private volatile boolean welcome;

  Successes(SerialQueue serial, ClaimBarrier barrier, Executor executor) {
    this.serial = serial;
    this.barrier = barrier;
    this.executor = executor;
  }

  @Override
  public boolean offer(Success success) {
    return welcome && offered.add(success);
  }

  @Override
  public void go() {
    serial.post(
        () -> {
          for (Success next = offered.poll(); next != null; next = offered.poll()) {
            waiting.add(next);
          }
        });
  }

  /** They are worth taking only while more jobs wait than there is room for. */
  void setWelcome(boolean isBacklogged) {
    welcome = isBacklogged;
  }

  int count() {
    return waiting.size();
  }

  /** Takes some away for a claim by this owner. */
  List<Success> take(LeaseSession owner, int most) {
    List<Success> taken = new ArrayList<>();
    while (taken.size() < most && !waiting.isEmpty()) {
      Success next = waiting.remove();
      if (next.session() == owner) {
        taken.add(next);
      } else {
        next.unwritten().run();
      }
    }
    return taken;
  }

  /** No claim will take those that wait. */
  void passOn() {
    while (!waiting.isEmpty()) {
      waiting.remove().unwritten().run();
    }
  }

  /** Emits a claim's reply once the subscriber has had the outcomes that it wrote. */
  Mono<Claims.Claimed> deliver(List<Success> sent, Mono<Claims.Claimed> claim) {
    if (sent.isEmpty()) {
      return claim;
    }
    return claim
        .doOnError(error -> sent.forEach(success -> success.unwritten().run()))
        .flatMap(
            reply ->
                Mono.create(
                    sink ->
                        executor.execute(
                            () -> {
                              barrier.holdDuring(() -> sent.forEach(one -> deliver(one, reply)));
                              sink.success(reply);
                            })));
  }

  private static void deliver(Success success, Claims.Claimed reply) {
    boolean written = reply.leased() && !reply.unwritten().contains(success.ending().id());
    try {
      (written ? success.written() : success.unwritten()).run();
    } catch (Throwable unexpected) {
      SerialQueue.logUnexpected(unexpected);
    }
  }
}
