package dev.sluice.internal.perform;

import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.store.Ending;

/** Writes successes with a claim, which takes jobs for the slots that they free in one commit. */
public interface Carrier {
  /** Whether it has taken the success, for which it does nothing until {@link #go}. */
  boolean offer(Success success);

  void go();

  /**
   * A job that has succeeded. Exactly one of its callbacks is run.
   *
   * @param written hands the committed outcome on, which frees the job's slot before it returns
   * @param unwritten has it written in the ordinary way, which finds out if that has happened
   */
  record Success(LeaseSession session, Ending ending, Runnable written, Runnable unwritten) {}
}
