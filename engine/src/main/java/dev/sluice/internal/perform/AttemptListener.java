package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import org.jspecify.annotations.Nullable;

/** Whoever a job was claimed for. */
public interface AttemptListener {
  /** The stop that its handlers can ask about. */
  StopSignal stopSignal();

  /**
   * The job is no longer this process's. Called once, on any thread.
   *
   * @param outcome what was committed, or null if the job was lost to another owner
   * @param performed false if the job ended before it was asked to start
   */
  void finished(@Nullable Outcome outcome, boolean performed);
}
