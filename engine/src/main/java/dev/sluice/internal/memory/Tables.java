package dev.sluice.internal.memory;

import dev.sluice.JobState;
import dev.sluice.Pauses;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.StoredJob;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Everything that the store holds. Only {@link Operations} give access to it. */
final class Tables {
  final NavigableMap<Long, JobRow> jobs = new TreeMap<>();
  final NavigableMap<Long, BatchRow> batches = new TreeMap<>();
  final Map<Long, ProcessRow> processes = new LinkedHashMap<>();
  final Map<String, CronRow> crons = new TreeMap<>();
  final ScheduleTable schedules = new ScheduleTable();
  final Map<Pauses.Scope, PauseTable> pauses = new EnumMap<>(Pauses.Scope.class);
  final PauseTable fuses = new PauseTable();
  final NavigableMap<Long, List<Leases.AttemptTotals>> activityByMinute = new TreeMap<>();
  final List<MemoryStorage.Performance> performed = new ArrayList<>();
  final Set<String> hiddenTypes = new HashSet<>();

  /** How long the workers' copy of each type keeps its failures, by their queues' prefix. */
  final Map<String, TreeMap<String, Optional<Duration>>> keepFailed = new HashMap<>();

  final LaneIndex lanes = new LaneIndex();
  final Lines lines = new Lines();
  final Orders orders = new Orders();
  final FormerNames formerNames = new FormerNames();
  final Tickets tickets = new Tickets();
  final Set<BatchRow> changedBatches = new TreeSet<>(Comparator.comparingLong(batch -> batch.id));

  /** The time of the operation in hand. */
  long now;

  long lastJobId;
  long lastBatchId;

  private final Set<Signal> signals = new LinkedHashSet<>();
  private final Map<LaneIndex.Name, Lane> earliestReady = new LinkedHashMap<>();
  private long earliestDue = Micros.NEVER;

  PauseTable paused(Pauses.Scope scope) {
    return pauses.computeIfAbsent(scope, unused -> new PauseTable());
  }

  boolean isPaused(JobRow job) {
    return job.paused
        || (job.batch != null && job.batch.paused)
        || paused(Pauses.Scope.QUEUE).holds(job.queue, job.queue)
        || paused(Pauses.Scope.TYPE).holds(job.queue, job.type)
        || job.labels.stream()
            .anyMatch(label -> paused(Pauses.Scope.LABEL).holds(job.queue, label));
  }

  boolean hidesArgs(JobRow job) {
    return hiddenTypes.contains(job.type) || job.isMarkedHidden();
  }

  Stream<ProcessRow> liveProcesses() {
    return processes.values().stream().filter(process -> process.isLive(now));
  }

  /** Whether later jobs of its keys must let it go first. */
  boolean holdsItsPlace(JobRow job) {
    return liveProcesses().anyMatch(process -> process.serves(job));
  }

  /** As many of the unpaused jobs in a key's line as it has room for. */
  List<JobRow> frontOf(String key) {
    Lines.Line line = lines.of(key);
    List<JobRow> front = new ArrayList<>();
    int ahead = 0;
    for (JobRow job : line.jobs) {
      if (ahead >= line.roomFor(job, key)) {
        break;
      } else if (!isPaused(job)) {
        front.add(job);
        ahead += holdsItsPlace(job) ? 1 : 0;
      }
    }
    return front;
  }

  @Nullable Duration declaredRetention(JobRow job) {
    return keepFailed.getOrDefault(job.type, new TreeMap<>()).descendingMap().entrySet().stream()
        .filter(declared -> job.queue.startsWith(declared.getKey()))
        .findFirst()
        .flatMap(Map.Entry::getValue)
        .orElse(null);
  }

  JobState stateOf(JobRow job) {
    if (job.finalState != null) {
      return job.finalState;
    } else if (job.isRunning()) {
      return JobState.RUNNING;
    } else if (isPaused(job)) {
      return JobState.PAUSED;
    } else if (job.awaitsSteps || job.awaitsChild || job.awaitsTurn || job.blocked) {
      return JobState.BLOCKED;
    }
    return job.runAt > now ? JobState.SCHEDULED : JobState.READY;
  }

  StoredJob read(JobRow job) {
    return new StoredJob(
        job.id,
        stateOf(job),
        job.type,
        job.queue,
        job.priority,
        job.labels,
        job.args,
        hidesArgs(job),
        job.attempts,
        Micros.instant(job.runAt),
        Micros.instant(job.enqueuedAt),
        job.isFinished() ? Optional.of(Micros.instant(job.finishedAt)) : Optional.empty(),
        Optional.ofNullable(job.error),
        Optional.ofNullable(job.result),
        Optional.ofNullable(job.progress),
        job.isRunning() ? OptionalLong.of(job.owner) : OptionalLong.empty(),
        job.batch == null ? OptionalLong.empty() : OptionalLong.of(job.batch.id),
        Optional.ofNullable(job.step),
        job.dependsOn,
        Optional.ofNullable(job.cron).map(Prefixes::bare),
        null);
  }

  void signal(Signal signal) {
    signals.add(signal);
  }

  void signalReady(JobRow job) {
    if (job.isSuspect()) {
      signal(new Signal.Rescan());
    } else {
      earliestReady.merge(LaneIndex.Name.of(job), job.position(), (a, b) -> a.isBefore(b) ? a : b);
    }
  }

  void signalDue(long time) {
    earliestDue = Math.min(earliestDue, time);
  }

  List<Signal> takeSignals() {
    earliestReady.values().forEach(lane -> signal(new Signal.Ready(lane)));
    Duration untilDue = Micros.until(earliestDue, now);
    if (untilDue != null) {
      signal(new Signal.Due(untilDue));
    }
    List<Signal> taken = List.copyOf(signals);
    signals.clear();
    earliestReady.clear();
    earliestDue = Micros.NEVER;
    return taken;
  }
}
