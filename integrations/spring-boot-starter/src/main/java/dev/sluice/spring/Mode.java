package dev.sluice.spring;

/** What a process does with jobs: the property {@code sluice.mode}. */
public enum Mode {
  /** Enqueues jobs, and runs a worker. */
  WORK,
  /** Enqueues jobs, and leaves them to other processes. */
  ENQUEUE_ONLY,
  /** Runs each job at enqueue instead of storing it. Future and paused jobs are still stored. */
  INLINE
}
