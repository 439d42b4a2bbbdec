package dev.sluice.internal.worker;

import dev.sluice.PoolInfo;
import dev.sluice.internal.checkout.DemandLoop;
import dev.sluice.internal.checkout.PoolCounters;
import dev.sluice.internal.checkout.PoolSyntax;
import dev.sluice.internal.checkout.QueueSelection;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** One pool of a worker. It outlives a run, as do handlers that ignore a stop. */
final class Pool {
  private final QueueSelection selection;
  private final PoolCounters counters = new PoolCounters();
  private final AtomicInteger held = new AtomicInteger();
  private final AtomicReference<@Nullable DemandLoop> loop = new AtomicReference<>();
  private volatile int capacity;

  Pool(PoolSyntax.Declared declared) {
    selection = declared.selection();
    capacity = declared.concurrency();
  }

  QueueSelection selection() {
    return selection;
  }

  PoolCounters counters() {
    return counters;
  }

  void servedBy(DemandLoop current) {
    loop.set(current);
  }

  /** An engine remembers every worker, so one that has stopped must not keep its last run. */
  void noLongerServedBy(DemandLoop former) {
    loop.compareAndSet(former, null);
  }

  int room() {
    return capacity - held.get();
  }

  void resize(int concurrency) {
    capacity = concurrency;
    poke();
  }

  void occupy(int slots) {
    held.addAndGet(slots);
  }

  void vacate() {
    held.decrementAndGet();
  }

  void poke() {
    DemandLoop current = loop.get();
    if (current != null) {
      current.poke();
    }
  }

  PoolInfo info() {
    return counters.read(selection, capacity, held.get());
  }
}
