package dev.sluice;

import java.time.Instant;
import java.util.Optional;
import java.util.OptionalLong;

/** A cron entry, at one moment. */
public interface CronInfo {
  /** Its name. */
  String name();

  /** Its schedule as it was written; empty for one that is a function. */
  String schedule();

  /** Its description, or an empty string. */
  String description();

  /** Whether it fires. */
  boolean enabled();

  /** When it last enqueued a job. */
  Optional<Instant> lastRun();

  /** The job that it last enqueued. */
  OptionalLong lastJobId();

  /** Its next tick; none while it is off. */
  Optional<Instant> nextRun();
}
