package dev.sluice;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** A stored job, at one moment. */
public interface JobInfo {
  /** Its id. */
  long id();

  /** Where it stands. */
  JobState state();

  /** The name of its type. */
  String type();

  /** Its queue. */
  String queue();

  /** Its priority. */
  int priority();

  /** Its labels. */
  List<String> labels();

  /** Its arguments as JSON. For an encrypted type it is what is stored. */
  String argsJson();

  /** Its arguments, read as this class. Entities are not loaded. */
  <T> T args(Class<T> argsClass);

  /** Whether its type asks that its arguments not be shown. */
  boolean argsHidden();

  /** How many attempts have started. */
  int attempts();

  /** When it is or was last due. */
  Instant runAt();

  /** When it was enqueued. */
  Instant enqueuedAt();

  /** When it finished. */
  Optional<Instant> finishedAt();

  /** Its last error with the stack trace, or why it was given up. None once it has succeeded. */
  Optional<String> error();

  /** Its result as JSON. For an encrypted type it is what is stored. */
  Optional<String> resultJson();

  /** Its result, read as this class. */
  <T> Optional<T> result(Class<T> resultClass);

  /** What it last reported. */
  Optional<Progress> progress();

  /** The process that is running it. */
  OptionalLong processId();

  /** The batch that it belongs to, or is a callback of. */
  OptionalLong batchId();

  /** Its name in its workflow. */
  Optional<String> step();

  /** The steps that it waits or waited for. */
  List<String> dependsOn();

  /** The cron entry that enqueued it. */
  Optional<String> cron();

  /** How far a job has come, in units of its own choosing. */
  interface Progress {
    /** The units done. */
    long done();

    /** The units in all. */
    long total();
  }
}
