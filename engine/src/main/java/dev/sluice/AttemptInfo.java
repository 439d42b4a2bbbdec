package dev.sluice;

import java.time.Instant;
import java.util.Optional;

/** An attempt that has ended. */
public interface AttemptInfo {
  /** Its job's id. */
  long jobId();

  /** Its number, from 1. */
  int attempt();

  /** How it ended. */
  Outcome.Kind outcome();

  /** When the job was claimed. */
  Instant startedAt();

  /** When its outcome was written. */
  Instant finishedAt();

  /** Its error, with the stack trace. */
  Optional<String> error();
}
