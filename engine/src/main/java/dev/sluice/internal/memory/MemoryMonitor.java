package dev.sluice.internal.memory;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.LimitInfo;
import dev.sluice.Monitor;
import dev.sluice.Pauses;
import dev.sluice.ProcessInfo;
import dev.sluice.QueueInfo;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Readings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Counts and statistics, all exact. */
record MemoryMonitor(Operations operations, Tables tables) implements Monitor {
  private static final int MAX_JOBS_NAMED = 20;
  private static final int MAX_WAITERS_COUNTED = 10_000;

  @Override
  public Mono<Void> ping() {
    return Mono.empty();
  }

  @Override
  public Mono<Counts> counts() {
    return operations.join(reader -> countsOf(MatchingJobs.of(tables, JobFilter.all(), reader)));
  }

  @Override
  public Mono<Counts> finishedCounts() {
    return operations.join(
        reader ->
            countsOf(MatchingJobs.of(tables, JobFilter.all(), reader).filter(JobRow::isFinished)));
  }

  private Counts countsOf(Stream<JobRow> jobs) {
    return new Readings.StateCounts(
        jobs.collect(Collectors.groupingBy(tables::stateOf, Collectors.counting())), Set.of());
  }

  @Override
  public Flux<QueueInfo> queues() {
    return operations
        .join(
            reader -> {
              Map<String, List<JobRow>> queues =
                  MatchingJobs.of(tables, JobFilter.all(), reader)
                      .filter(job -> !job.isFinished())
                      .collect(
                          Collectors.groupingBy(
                              job -> job.queue, TreeMap::new, Collectors.toList()));
              tables
                  .paused(Pauses.Scope.QUEUE)
                  .list("")
                  .forEach(pause -> queues.putIfAbsent(pause.type(), List.of()));
              return queues.entrySet().stream()
                  .map(queue -> queue(queue.getKey(), queue.getValue()))
                  .toList();
            })
        .flatMapIterable(queues -> queues);
  }

  private QueueInfo queue(String name, List<JobRow> jobs) {
    return new Readings.Queue(
        name,
        countsOf(jobs.stream()),
        jobs.stream()
            .filter(job -> tables.stateOf(job) == JobState.READY)
            .map(job -> Micros.duration(tables.now - job.runAt))
            .max(Comparator.naturalOrder()),
        tables.paused(Pauses.Scope.QUEUE).holds(name, name));
  }

  @Override
  public Flux<ProcessInfo> processes() {
    return operations.list(() -> tables.processes.values().stream().map(this::process).toList());
  }

  private ProcessInfo process(ProcessRow process) {
    Leases.Report report = process.report;
    return new Readings.LeasedProcess(
        report.id(),
        report.host(),
        report.pid(),
        report.version(),
        report.types(),
        report.pools(),
        Micros.instant(process.startedAt),
        Micros.instant(process.renewedAt),
        !process.isLive(tables.now));
  }

  @Override
  public Flux<LimitInfo> limits(int max) {
    return operations.list(
        () ->
            tables.lines.byKey.entrySet().stream()
                .map(line -> limit(line.getKey(), line.getValue()))
                .filter(limit -> limit.taken() + limit.waiting() > 0)
                .sorted(Comparator.comparing(limit -> limit.waiting() == 0))
                .limit(max)
                .toList());
  }

  @Override
  public Mono<LimitInfo> order(long jobId) {
    return operations
        .list(() -> Stream.ofNullable(tables.jobs.get(jobId)).flatMap(this::order).toList())
        .singleOrEmpty();
  }

  private Stream<LimitInfo> order(JobRow job) {
    List<Long> line =
        tables.orders.line(job).limit(MAX_WAITERS_COUNTED + 1L).map(each -> each.id).toList();
    return job.place == null || line.isEmpty()
        ? Stream.empty()
        : Stream.of(
            new Readings.LimitKey(
                Prefixes.bare(job.place.key()),
                1,
                line.subList(0, 1),
                line.size() - 1,
                line.stream().skip(1).limit(MAX_JOBS_NAMED).toList()));
  }

  private LimitInfo limit(String key, Lines.Line line) {
    List<Long> holders =
        line.slots.stream()
            .filter(slot -> slot.until() > tables.now)
            .map(Lines.Taken::jobId)
            .toList();
    List<Long> waiters = line.jobs.stream().limit(MAX_WAITERS_COUNTED).map(job -> job.id).toList();
    return new Readings.LimitKey(
        Prefixes.bare(key),
        holders.size(),
        holders.stream().limit(MAX_JOBS_NAMED).toList(),
        waiters.size(),
        waiters.stream().limit(MAX_JOBS_NAMED).toList());
  }

  @Override
  public Flux<Activity> activity(Duration span, Duration step) {
    long width = Math.max(1, step.toMinutes()) * Micros.MINUTE;
    return operations.list(
        () -> {
          Map<Long, List<Leases.AttemptTotals>> steps = new TreeMap<>();
          minutesOf(span)
              .forEach(
                  (minute, reported) ->
                      steps
                          .computeIfAbsent(minute - minute % width, start -> new ArrayList<>())
                          .addAll(reported));
          return steps.entrySet().stream().map(one -> sum(one.getKey(), one.getValue())).toList();
        });
  }

  @Override
  public Mono<Map<String, Activity>> activityByType(Duration span) {
    return operations.call(
        () -> {
          Map<String, Activity> totals = new TreeMap<>();
          minutesOf(span).values().stream()
              .flatMap(List::stream)
              .collect(Collectors.groupingBy(Leases.AttemptTotals::type))
              .forEach(
                  (type, reported) ->
                      totals.put(type, sum(tables.now - Micros.of(span), reported)));
          return totals;
        });
  }

  private SortedMap<Long, List<Leases.AttemptTotals>> minutesOf(Duration span) {
    return tables.activityByMinute.tailMap(tables.now - Micros.of(span) - Micros.MINUTE, false);
  }

  private static Activity sum(long start, List<Leases.AttemptTotals> reported) {
    long succeeded = reported.stream().mapToLong(Leases.AttemptTotals::succeeded).sum();
    long failed = reported.stream().mapToLong(Leases.AttemptTotals::failed).sum();
    long attempts = Math.max(1, succeeded + failed);
    return new Readings.Totals(
        Micros.instant(start),
        succeeded,
        failed,
        Micros.duration(
            reported.stream().mapToLong(Leases.AttemptTotals::runTime).sum() / attempts),
        Micros.duration(
            reported.stream().mapToLong(Leases.AttemptTotals::waitTime).sum() / attempts));
  }
}
