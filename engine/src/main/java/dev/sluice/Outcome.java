package dev.sluice;

import java.time.Duration;
import java.util.Locale;
import java.util.Optional;

/** How a claim ended, as it was committed. */
public interface Outcome {
  /** The job's id. */
  long jobId();

  /** The name of the job's type. */
  String type();

  /** The job's queue. */
  String queue();

  /** The attempt's number, from 1. */
  int attempt();

  /** What happened. */
  Kind kind();

  /** The error of an attempt that failed. */
  Optional<Throwable> error();

  /** From when the job was due until it was claimed. */
  Duration waitTime();

  /** How long the handler took. */
  Duration runTime();

  /** The ways in which a claim ends. More may come. */
  enum Kind {
    /** The job is done. */
    SUCCEEDED,
    /** The attempt failed, and the job will be retried. */
    FAILED,
    /** The job failed for good, or was given up. */
    DISCARDED,
    /** The job was called off. */
    CANCELLED,
    /** The owner died or lost its lease. The attempt is spent. */
    INTERRUPTED,
    /** The job will run again later. No attempt is spent. */
    SNOOZED,
    /** The job was handed back. No attempt is spent. */
    RELEASED;

    /** The kind as SQL, the dashboard and metrics spell it. */
    public String text() {
      return name().toLowerCase(Locale.ROOT);
    }
  }
}
