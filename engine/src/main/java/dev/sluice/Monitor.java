package dev.sluice;

import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Counts and statistics of all processes, quick on tables of any size. Publishers behave as {@link
 * Sluice} says.
 */
public interface Monitor {
  /** Completes if the store answers, and fails if not. */
  Mono<Void> ping();

  /** How many jobs are in each state. */
  Mono<Counts> counts();

  /** The finished states alone, for a caller that has the others from {@link #queues}. */
  Mono<Counts> finishedCounts();

  /** The queues that have unfinished jobs or a pause, by name. */
  Flux<QueueInfo> queues();

  /** The processes that hold a lease. */
  Flux<ProcessInfo> processes();

  /**
   * Up to {@code max} keys of running limits and throttles that are in use, those with waiters
   * first.
   */
  Flux<LimitInfo> limits(int max);

  /**
   * The line of the {@linkplain JobType#orderedBy ordered} key that this job stands in. Its one
   * holder is the head. Empty if the job has finished or has no such key.
   */
  Mono<LimitInfo> order(long jobId);

  /**
   * The attempts of the last {@code span} (up to 7 days), in steps of whole minutes, oldest first.
   * Steps with none are left out. Processes report as they renew their lease, so it lags a little.
   */
  Flux<Activity> activity(Duration span, Duration step);

  /** The attempts of the last {@code span} for each type's name, as in {@link #activity}. */
  Mono<Map<String, Activity>> activityByType(Duration span);

  /** Numbers of jobs by state. */
  interface Counts {
    /** How many are in this state. */
    long of(JobState state);

    /** Whether that number is an estimate, which it may be above 10,000 jobs. */
    boolean isEstimate(JobState state);
  }

  /** Totals of the attempts that ended in a stretch of time. */
  interface Activity {
    /** When the stretch began. */
    Instant start();

    /** Attempts that succeeded. */
    long succeeded();

    /** Attempts that failed, final ones too. */
    long failed();

    /** The mean time in the handler. */
    Duration meanRunTime();

    /** The mean time from due to claimed. */
    Duration meanWaitTime();
  }
}
