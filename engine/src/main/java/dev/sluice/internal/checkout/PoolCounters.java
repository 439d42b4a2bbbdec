package dev.sluice.internal.checkout;

import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.internal.store.Readings;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The running totals of a pool or checkout. */
public final class PoolCounters {
  private final AtomicLong succeeded = new AtomicLong();
  private final AtomicLong failed = new AtomicLong();
  private final AtomicLong emptyClaims = new AtomicLong();

  public void count(@Nullable Outcome outcome) {
    if (outcome == null) {
      return;
    }
    if (outcome.kind() == Outcome.Kind.SUCCEEDED) {
      succeeded.incrementAndGet();
    } else if (outcome.error().isPresent()) {
      failed.incrementAndGet();
    }
  }

  public void countEmptyClaim() {
    emptyClaims.incrementAndGet();
  }

  public PoolInfo read(QueueSelection selection, int capacity, int inFlight) {
    return new Readings.Pool(
        selection.text(), capacity, inFlight, succeeded.get(), failed.get(), emptyClaims.get());
  }
}
