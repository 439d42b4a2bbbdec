package dev.sluice.internal.store;

import dev.sluice.Limit;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A job as it is stored.
 *
 * @param runAt its time, or null for {@code delay} from now
 * @param meta a JSON object that belongs to the engine. The store reads only {@code "hide": true},
 *     which marks hidden arguments, {@code "order"}, which repeats the order of its limits, and
 *     {@code "keep_failed"}, the microseconds for which the enqueuer's copy of the type keeps a job
 *     that did not succeed.
 * @param tenant the key by which it takes turns with others
 */
public record NewJob(
    String type,
    String queue,
    int priority,
    String args,
    @Nullable Instant runAt,
    Duration delay,
    boolean paused,
    List<String> labels,
    @Nullable String meta,
    StartLimits limits,
    List<Ticket> tickets,
    @Nullable String tenant) {

  /** The same job, with the options of one of its schedule's ticks. */
  public NewJob with(Schedules.Options options) {
    return new NewJob(
        type,
        options.queue(),
        options.priority(),
        args,
        options.runAt(),
        options.delay(),
        options.paused(),
        options.labels(),
        options.meta(),
        limits,
        tickets,
        tenant);
  }

  /**
   * A place under an enqueue limit. A job takes all of its tickets or none. A waiting ticket is
   * given up at the job's first claim, an unfinished one when it finishes, and an enqueues one only
   * when its period ends. Retries take none.
   *
   * @param period the window or lifetime, after which the ticket no longer counts
   * @param replacing whether, when the limit is full, the newest holder that is not running takes
   *     this job's arguments, meta, start limits and time instead
   * @param longestWait how long after its enqueue that holder is then due at the latest
   * @param formerTypes the names besides this job's own under which that holder may be stored
   */
  public record Ticket(
      String limit,
      String key,
      Limit.Kind kind,
      int max,
      @Nullable Duration period,
      boolean replacing,
      @Nullable Duration longestWait,
      List<String> formerTypes) {}
}
