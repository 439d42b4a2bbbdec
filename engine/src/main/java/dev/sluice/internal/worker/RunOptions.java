package dev.sluice.internal.worker;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a worker's next run behaves.
 *
 * @param idle how long without a job stops it, or null for no limit
 * @param shutdownGrace the grace of a shutdown hook, or null for no hook
 */
record RunOptions(boolean cron, @Nullable Duration idle, @Nullable Duration shutdownGrace) {
  static final RunOptions DEFAULT = new RunOptions(true, null, null);
}
