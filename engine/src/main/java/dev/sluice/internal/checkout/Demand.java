package dev.sluice.internal.checkout;

import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.store.ClaimedJob;
import java.util.List;

/** The demand that a {@link DemandLoop} serves. */
public interface Demand {
  /** How many more jobs it can take now. When that grows, it pokes the loop. */
  int room();

  /** Takes charge of claimed jobs, even if it wants no more, and lowers its room by as many. */
  void take(LeaseSession session, List<ClaimedJob> jobs);

  /** A claim came back empty. */
  void foundNothing();

  /** A claim parked jobs behind a limit, which may have woken others. */
  default void parked() {}
}
