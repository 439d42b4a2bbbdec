package dev.sluice.internal.worker;

import dev.sluice.PoolInfo;
import dev.sluice.internal.checkout.DemandLoop;
import dev.sluice.internal.checkout.Figures;
import dev.sluice.internal.checkout.PoolSyntax;
import dev.sluice.internal.checkout.Selection;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** One pool of a worker. It outlives a run, as do handlers that ignore a stop. */
final class Pool {
  private final Selection selection;
  private final Figures figures = new Figures();
  private final AtomicInteger held = new AtomicInteger();
  private final AtomicReference<@Nullable DemandLoop> loop = new AtomicReference<>();
  private volatile int capacity;

  Pool(PoolSyntax.Declared declared) {
    selection = declared.selection();
    capacity = declared.concurrency();
  }

  Selection selection() {
    return selection;
  }

  Figures figures() {
    return figures;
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
    return figures.read(selection, capacity, held.get());
  }
}
