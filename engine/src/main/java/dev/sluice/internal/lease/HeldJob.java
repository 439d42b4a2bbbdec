package dev.sluice.internal.lease;

/** A job that this process owns. */
public interface HeldJob {
  long jobId();

  /** Asks the job to end, and returns whether its handler had yet to end by itself. */
  boolean abort(Reason reason);

  /** Why a job must end early. */
  enum Reason {
    /** Its worker stops, or its subscriber has cancelled. */
    UNWANTED,
    /** Someone asked to cancel, discard or delete it. */
    REQUESTED,
    /** Another process may soon rescue it. */
    LEASE_LOST
  }
}
