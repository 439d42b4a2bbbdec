package dev.sluice;

import java.util.Locale;

/** Where a job stands. The SQL views spell these in lower case. More may come. */
public enum JobState {
  /** Waiting for its time, or for a retry. */
  SCHEDULED,
  /** Due, and waiting for a worker. */
  READY,
  /** Waiting for a limit, or for the jobs that it depends on. */
  BLOCKED,
  /** Held by a pause of its own, or of its queue, type, label or batch. */
  PAUSED,
  /** Claimed by a process. */
  RUNNING,
  /** Finished: its handler completed. */
  SUCCEEDED,
  /** Finished: it failed for good, or was given up. */
  DISCARDED,
  /** Finished: it was called off. */
  CANCELLED;

  /** Whether a job in this state will not run again unless someone retries it. */
  public boolean isFinished() {
    return this == SUCCEEDED || this == DISCARDED || this == CANCELLED;
  }

  /** The state as SQL, the dashboard and the command line spell it. */
  public String text() {
    return name().toLowerCase(Locale.ROOT);
  }
}
