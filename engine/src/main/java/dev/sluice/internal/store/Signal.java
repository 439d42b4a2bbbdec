package dev.sluice.internal.store;

import java.time.Duration;

/** Something that a process may want to act on. */
public sealed interface Signal {
  /** A job became ready in this stretch. */
  record Ready(Lane lane) implements Signal {}

  /** {@link Upkeep#tick} will have work after this long. */
  record Due(Duration after) implements Signal {}

  /** Someone asked to cancel, discard or delete this running job. */
  record Stop(long jobId) implements Signal {}

  /** A watched job finished or was deleted. */
  record JobFinished(long jobId) implements Signal {}

  /** A batch finished. */
  record BatchFinished(long batchId) implements Signal {}

  /** A cron entry was enabled, disabled or asked to run. */
  record CronChanged() implements Signal {}

  /** A process has come or died, which a renewal would otherwise learn later. */
  record LeasesChanged() implements Signal {}

  /** Anything may have changed: a pause ended, a suspect is ready, or signals were lost. */
  record Rescan() implements Signal {}
}
