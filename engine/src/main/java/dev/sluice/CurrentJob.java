package dev.sluice;

import java.net.URI;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * What every handler can read about its job.
 *
 * @param <A> the arguments
 */
public interface CurrentJob<A> {
  /** The job's id, the same for every attempt. */
  long id();

  /** The name of its type. */
  String type();

  /**
   * Its arguments; null for a type that has none.
   *
   * @throws UndecodableArgsException in a hook or rule of a job whose arguments could not be read
   */
  A args();

  /** This attempt's number, from 1. */
  int attempt();

  /** Its queue. */
  String queue();

  /** Its priority. */
  int priority();

  /** Its own labels and its type's. */
  List<String> labels();

  /** What {@link Job#header} stored. */
  Map<String, String> headers();

  /** When it was enqueued. */
  Instant enqueuedAt();

  /** The locale in the enqueuer's context, else the JVM's. */
  Locale locale();

  /** The time zone in the enqueuer's context, else the JVM's. */
  ZoneId zone();

  /**
   * An absolute link to this path under the base URL.
   *
   * @throws IllegalStateException if {@link Sluice.Builder#baseUrl} was not set
   */
  URI link(String path);

  /** Whether the last attempt was cut short by a crash or a lost lease, and so may be half done. */
  boolean wasInterrupted();

  /** Whether the worker has begun to stop. A long job should checkpoint and snooze. */
  boolean isStopping();

  /** The cursor that the job last saved, in this attempt or an earlier one. */
  <T> Optional<T> lastCheckpoint(Class<T> cursorClass);

  /** Sets the value that is stored if this attempt succeeds. See {@link JobInfo#result}. */
  void result(Object result);

  /** The time of the cron tick that enqueued it. */
  Optional<Instant> cronTick();

  /** The batch that it belongs to, or is a callback of. */
  OptionalLong batchId();

  /** Why it was enqueued, if it is a batch's callback. */
  Optional<JobBatch.Event> batchEvent();

  /** The time by the store's clock, which tests move. It is not remembered for a replay. */
  default Instant now() {
    return Instant.now();
  }
}
