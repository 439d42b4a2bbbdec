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

  /** The job of a schedule that {@link Crons#put} stored; none for an entry that code declares. */
  Optional<StoredJob> storedJob();

  /** What a stored schedule enqueues. */
  interface StoredJob {
    /** The name of its type. */
    String type();

    /** Its queue, with any prefix. */
    String queue();

    /** Its priority. */
    int priority();

    /** Its arguments; none if its type hides them. */
    Optional<String> argsJson();
  }
}
