package dev.sluice.internal.perform;

import dev.sluice.internal.store.ClaimedJob;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The right to run a job that may have crashed its last owners. A process has one, so when it dies
 * again only one suspect takes the blame.
 */
public final class SuspectTurn {
  private final Set<Runnable> waiting = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean taken = new AtomicBoolean();
  private volatile @Nullable ClaimedJob suspect;

  /** Takes the turn, or has {@code whenFree} called when it is worth asking again. */
  public boolean take(Runnable whenFree) {
    waiting.add(whenFree);
    return taken.compareAndSet(false, true);
  }

  /** The turn lasts until this job has finished. */
  public void giveTo(ClaimedJob job) {
    suspect = job;
  }

  /** For a loop that stops. */
  public void stopWaiting(Runnable whenFree) {
    waiting.remove(whenFree);
  }

  public void giveBack() {
    suspect = null;
    taken.set(false);
    for (Runnable waiter : List.copyOf(waiting)) {
      waiting.remove(waiter);
      waiter.run();
    }
  }

  @SuppressWarnings("ReferenceEquality") // It is that very claim or none.
  boolean isSuspect(ClaimedJob job) {
    return suspect == job;
  }

  void finished(ClaimedJob job) {
    if (isSuspect(job)) {
      giveBack();
    }
  }
}
