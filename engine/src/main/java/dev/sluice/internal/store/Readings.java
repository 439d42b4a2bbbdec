package dev.sluice.internal.store;

import dev.sluice.AttemptInfo;
import dev.sluice.CronInfo;
import dev.sluice.JobState;
import dev.sluice.LimitInfo;
import dev.sluice.Monitor;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.PoolInfo;
import dev.sluice.ProcessInfo;
import dev.sluice.QueueInfo;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** The values with which stores answer the public read-only interfaces. */
public final class Readings {
  private Readings() {}

  /** See {@link AttemptInfo}. */
  public record Attempt(
      long jobId,
      int attempt,
      Outcome.Kind outcome,
      Instant startedAt,
      Instant finishedAt,
      Optional<String> error)
      implements AttemptInfo {}

  /** See {@link Monitor.Counts}. */
  public record StateCounts(Map<JobState, Long> counts, Set<JobState> estimates)
      implements Monitor.Counts {
    @Override
    public long of(JobState state) {
      return counts.getOrDefault(state, 0L);
    }

    @Override
    public boolean isEstimate(JobState state) {
      return estimates.contains(state);
    }
  }

  /** See {@link QueueInfo}. */
  public record Queue(
      String name, Monitor.Counts counts, Optional<Duration> oldestReady, boolean paused)
      implements QueueInfo {}

  /** See {@link PoolInfo}. */
  public record Pool(
      String queues, int capacity, int inFlight, long succeeded, long failed, long emptyClaims)
      implements PoolInfo {}

  /** See {@link ProcessInfo}. */
  public record LeasedProcess(
      long id,
      String host,
      long pid,
      String version,
      List<String> types,
      List<PoolInfo> pools,
      Instant startedAt,
      Instant renewedAt,
      boolean expired)
      implements ProcessInfo {}

  /** See {@link LimitInfo}. */
  public record LimitKey(String key, int taken, List<Long> holders, int waiting, List<Long> waiters)
      implements LimitInfo {}

  /** See {@link Monitor.Activity}. */
  public record Totals(
      Instant start, long succeeded, long failed, Duration meanRunTime, Duration meanWaitTime)
      implements Monitor.Activity {}

  /** See {@link Pauses.Pause}. */
  public record StoredPause(Pauses.Scope scope, String name, Instant since)
      implements Pauses.Pause {}

  /** See {@link Pauses.Fuse}. */
  public record StoredFuse(String type, String reason, Instant since) implements Pauses.Fuse {}

  /** See {@link CronInfo}. */
  public record Cron(
      String name,
      String schedule,
      String description,
      boolean enabled,
      Optional<Instant> lastRun,
      OptionalLong lastJobId,
      Optional<Instant> nextRun,
      Optional<CronInfo.StoredJob> storedJob)
      implements CronInfo {}

  /** See {@link CronInfo.StoredJob}. */
  public record CronJob(String type, String queue, int priority, Optional<String> argsJson)
      implements CronInfo.StoredJob {}

  /** See {@link WaitReason}. */
  public record Reason(
      WaitReason.Kind kind, String subject, List<Long> jobIds, Optional<Instant> until)
      implements WaitReason {
    @Override
    public String text() {
      String quoted = "\"" + subject + "\"";
      String time = until.map(instant -> " until " + instant).orElse("");
      return switch (kind) {
        case SCHEDULED -> "It is not due" + time + ".";
        case JOB_PAUSED -> "The job is paused.";
        case QUEUE_PAUSED -> "Queue " + quoted + " is paused.";
        case TYPE_PAUSED -> "Type " + quoted + " is paused.";
        case LABEL_PAUSED -> "Label " + quoted + " is paused.";
        case BATCH_PAUSED -> "Batch " + subject + " is paused.";
        case LIMIT ->
            "It waits for limit "
                + quoted
                + time
                + (jobIds.isEmpty() ? "" : ", behind jobs " + jobIds)
                + ".";
        case ORDER ->
            "It waits its turn in " + quoted + ", whose head is job " + jobIds.get(0) + ".";
        case SLEEP -> "It sleeps in " + quoted + time + ".";
        case SIGNAL -> "It waits for signal " + quoted + time + ".";
        case CHILD -> "It waits for child " + quoted + ", job " + jobIds.get(0) + ".";
        case DEPENDENCY -> "It waits for step " + quoted + ".";
        case NO_PROCESS_FOR_QUEUE -> "No live process works on queue " + quoted + ".";
        case NO_PROCESS_FOR_TYPE -> "No live process on its queue handles type " + quoted + ".";
        case BACKLOG -> "It waits for a worker with room.";
      };
    }
  }
}
