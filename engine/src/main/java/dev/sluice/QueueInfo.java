package dev.sluice;

import java.time.Duration;
import java.util.Optional;

/** A queue, at one moment. */
public interface QueueInfo {
  /** Its name. */
  String name();

  /** Its unfinished jobs by state. Finished states read zero. */
  Monitor.Counts counts();

  /** How long its oldest ready job has been due: the figure to scale on. */
  Optional<Duration> oldestReady();

  /** Whether it is paused. */
  boolean paused();
}
