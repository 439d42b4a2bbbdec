package dev.sluice.internal.worker;

import dev.sluice.Outcome;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Operators;

/**
 * Hands outcomes to a worker's subscriber one at a time, as it asks, and then the end. Each that
 * waits here keeps a slot, so there are never more than the pools hold.
 */
final class OutcomeEmitter {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");

  private final Queue<Waiting> queue = new ConcurrentLinkedQueue<>();
  private final AtomicLong requested = new AtomicLong();

  /** Starts taken, since nothing may be signalled until {@code onSubscribe} has returned. */
  private final AtomicInteger drains = new AtomicInteger(1);

  private final Runnable cancel;
  private volatile @Nullable CoreSubscriber<? super Outcome> subscriber;
  private volatile @Nullable Throwable fault;
  private volatile boolean done;

  /** {@code cancel} is for a subscriber that throws. */
  OutcomeEmitter(CoreSubscriber<? super Outcome> subscriber, Runnable cancel) {
    this.subscriber = subscriber;
    this.cancel = cancel;
  }

  void open() {
    drainTaken();
  }

  void offer(Outcome outcome, PoolRun from) {
    queue.add(new Waiting(outcome, from));
    drain();
  }

  void request(long count) {
    requested.accumulateAndGet(count, Operators::addCap);
    drain();
  }

  /** The subscriber hears of it after the outcomes that are waiting. */
  void finish(@Nullable Throwable error) {
    fault = error;
    done = true;
    drain();
  }

  void abandon() {
    subscriber = null;
    drain();
  }

  private void drain() {
    if (drains.getAndIncrement() == 0) {
      drainTaken();
    }
  }

  private void drainTaken() {
    for (int seen = 1; seen != 0; seen = drains.addAndGet(-seen)) {
      try {
        emit();
      } catch (Throwable thrown) {
        LOG.error("A worker's subscriber threw, so it is cancelled", thrown);
        cancel.run();
      }
    }
  }

  private void emit() {
    for (CoreSubscriber<? super Outcome> actual = subscriber; actual != null; actual = subscriber) {
      boolean finished = done;
      long demand = requested.get();
      Waiting next = demand > 0 ? queue.poll() : null;
      if (next == null) {
        if (finished && queue.isEmpty()) {
          terminate(actual);
        }
        return;
      }
      if (demand != Long.MAX_VALUE) {
        requested.decrementAndGet();
      }
      actual.onNext(next.outcome());
      next.from().taken();
    }
    queue.clear();
  }

  private void terminate(CoreSubscriber<? super Outcome> actual) {
    subscriber = null;
    Throwable error = fault;
    if (error == null) {
      actual.onComplete();
    } else {
      actual.onError(error);
    }
  }

  private record Waiting(Outcome outcome, PoolRun from) {}
}
