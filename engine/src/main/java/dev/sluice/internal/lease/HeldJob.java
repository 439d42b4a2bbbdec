package dev.sluice.internal.lease;

import dev.sluice.internal.loop.StopSignal;

/** A job that this process owns. */
public interface HeldJob {
  long jobId();

  /** Whether this is the stop that its handler is told of: its worker's, or else the engine's. */
  boolean stopsWith(StopSignal signal);

  /** Whether its handler is over, and only the write is left. */
  boolean hasEnded();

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
