package dev.sluice.internal.lease;

import dev.sluice.PoolInfo;
import dev.sluice.internal.store.QueueSet;
import java.util.List;

/** A checkout or a worker's run, which needs the lease for as long as it lives. */
public interface LeaseUser {
  /** Called for each new identity, and at once if there is one. */
  void leased(LeaseSession session);

  /** The first lease could not be had, and trying again would not help. It is no longer a user. */
  void refused(Throwable fault);

  /** What it claims from now. */
  List<QueueSet> queues();

  List<PoolInfo> pools();

  boolean runsCron();
}
