package dev.sluice.internal.checkout;

import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.internal.store.Readings;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The slots and running totals of one pool or checkout. A worker's pool outlives a run, as do
 * handlers that ignore a stop.
 */
public final class Pool {
  private final QueueSelection selection;
  private final AtomicInteger held = new AtomicInteger();
  private final AtomicLong succeeded = new AtomicLong();
  private final AtomicLong failed = new AtomicLong();
  private final AtomicLong emptyClaims = new AtomicLong();
  private volatile int capacity;

  public Pool(QueueSelection selection, int capacity) {
    this.selection = selection;
    this.capacity = capacity;
  }

  public QueueSelection selection() {
    return selection;
  }

  public int room() {
    return capacity - held.get();
  }

  int held() {
    return held.get();
  }

  public void resize(int slots) {
    capacity = slots;
  }

  /** Takes a slot for each job of a claim. */
  public void claimed(int jobs) {
    held.addAndGet(jobs);
  }

  /** Frees a job's slot. */
  public void finished(@Nullable Outcome outcome) {
    if (outcome != null && outcome.kind() == Outcome.Kind.SUCCEEDED) {
      succeeded.incrementAndGet();
    } else if (outcome != null && outcome.error().isPresent()) {
      failed.incrementAndGet();
    }
    held.decrementAndGet();
  }

  public PoolInfo info() {
    return info(capacity, held.get());
  }

  /** A checkout has no fixed capacity: it is what is held and what is asked for. */
  PoolInfo infoWithRoom(int room) {
    int inFlight = held.get();
    return info(inFlight + Math.max(0, room), inFlight);
  }

  void countEmptyClaim() {
    emptyClaims.incrementAndGet();
  }

  private PoolInfo info(int slots, int inFlight) {
    return new Readings.Pool(
        selection.text(), slots, inFlight, succeeded.get(), failed.get(), emptyClaims.get());
  }
}
