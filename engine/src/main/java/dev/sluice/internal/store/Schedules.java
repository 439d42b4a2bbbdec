package dev.sluice.internal.store;

import dev.sluice.CronInfo;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * One environment's stored schedules: cron entries that carry their job. Names are bare. With no
 * prefix, a name as {@link Prefixes} stores it reaches another environment's schedule, and pages
 * hold those too. A schedule whose name a declared entry has enqueues nothing.
 */
public interface Schedules {
  /** The store's time. */
  Mono<Instant> now();

  /**
   * Stores a schedule or, with no job, changes only the timing of one that exists. If the text is
   * new, ticks count from {@code start}, and {@code first} is the next.
   */
  Mono<Answer> put(
      String name, String schedule, Instant start, Instant first, @Nullable NewJob job);

  Mono<Answer> remove(String name);

  /** Turns a schedule on or off or, given null, asks for one run. Emits whether there is one. */
  Mono<Boolean> turn(String name, @Nullable Boolean on);

  Mono<CronInfo> find(String name);

  /** By name, those after this name whose names hold the text, in any case. */
  Mono<List<CronInfo>> page(String containing, String after, int most);

  /** Takes schedules that need a look, and keeps them from other calls for this long. */
  Mono<Taken> take(int most, Duration hold);

  /**
   * Applies each tick whose schedule is still at its version, with its job, in one transaction.
   * Emits false, and applies none, if an open transaction holds the key of one of the jobs.
   */
  Mono<Boolean> fire(List<Tick> ticks);

  /** How a change ended. */
  enum Answer {
    DONE,
    UNKNOWN,
    /** The name is a declared entry's. */
    DECLARED
  }

  /**
   * The reply to {@link #take}.
   *
   * @param untilDue if none was taken, how long until one is due; null for never
   */
  record Taken(Instant now, List<Due> due, @Nullable Duration untilDue) {}

  /** A schedule that needs a look. */
  record Due(
      String name,
      long version,
      String schedule,
      boolean enabled,
      boolean runRequested,
      Instant lastTick,
      String type,
      String args,
      Options options) {}

  /** The fields of a {@link NewJob} that do not follow from its type and arguments. */
  record Options(
      String queue,
      int priority,
      List<String> labels,
      @Nullable String meta,
      boolean paused,
      Duration delay,
      @Nullable Instant runAt) {
    public static Options of(NewJob job) {
      return new Options(
          job.queue(),
          job.priority(),
          job.labels(),
          job.meta(),
          job.paused(),
          job.delay(),
          job.runAt());
    }

    public Options withMeta(@Nullable String other) {
      return new Options(queue, priority, labels, other, paused, delay, runAt);
    }
  }

  /**
   * What a look at a schedule decided. With neither options nor a job, nothing is enqueued.
   *
   * @param tick its last tick from now on
   * @param takesRequest whether it answers a request for one run
   * @param options enqueues the stored job with these
   * @param job enqueues this in place of the stored job
   */
  record Tick(
      Due due,
      Instant tick,
      @Nullable Instant next,
      boolean takesRequest,
      @Nullable Options options,
      @Nullable NewJob job) {
    public Tick enqueuing(Options given) {
      return new Tick(due, tick, next, takesRequest, given, null);
    }

    public Tick enqueuing(NewJob other) {
      return new Tick(due, tick, next, takesRequest, null, other);
    }
  }
}
