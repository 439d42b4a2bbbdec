package dev.sluice.postgres.cost;

import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Jobs in the default queue that cannot run, for each reason that there is. */
@SuppressWarnings("ImmutableEnumChecker") // Job types and these functions never change.
enum Backlog {
  PAUSED_JOBS(plain("paused jobs"), Job::paused),
  PAUSED_TYPE(plain("paused type"), job -> job),
  PAUSED_FAIR_TYPE(plain("paused fair type").fairBy(number -> number % 2), job -> job),
  PAUSED_LABEL(plain("paused label"), job -> job.label("paused")),
  PAUSED_FAIR_LABEL(
      plain("paused fair label").fairBy(number -> number % 2), job -> job.label("paused")),
  PAUSED_BATCH(plain("paused batch"), job -> job),
  BLOCKED_ON_ONE_KEY(plain("one key").limit(Limit.starts(1, Duration.ofHours(1))), job -> job),
  BLOCKED_ON_MANY_KEYS(
      plain("many keys")
          .limit(Limit.starts(1, Duration.ofHours(1)).<Integer>per(number -> number / 4)),
      job -> job),
  UNHANDLED(plain("unhandled"), job -> job),
  UNHANDLED_WITH_A_LIMIT(plain("unhandled with a limit").limit(Limit.running(1)), job -> job),
  SCHEDULED(plain("scheduled"), job -> job.after(Duration.ofHours(1)));

  private final JobType<Integer> type;

  private final Function<Job<Integer>, Job<Integer>> options;

  Backlog(JobType<Integer> type, Function<Job<Integer>, Job<Integer>> options) {
    this.type = type;
    this.options = options;
  }

  static JobType<Integer> plain(String name) {
    return JobType.of(name, Integer.class);
  }

  static List<Job<Integer>> jobs(int count, IntFunction<Job<Integer>> job) {
    return IntStream.range(0, count).mapToObj(job).toList();
  }

  /** Adds so many jobs of each kind, and lets a worker park those that a limit stops. */
  static void add(RowsRead rows, Collection<Backlog> kinds, int count) {
    rows.prepare(
        Backlog::handle,
        sluice ->
            Flux.fromIterable(kinds)
                .concatMap(kind -> kind.enqueue(sluice, count))
                .thenMany(sluice.worker("default").drain()));
  }

  static void handle(Sluice.Builder settings) {
    for (Backlog kind : values()) {
      if (kind != UNHANDLED && kind != UNHANDLED_WITH_A_LIMIT) {
        settings.handle(kind.type, job -> Mono.empty());
      }
    }
  }

  private Mono<?> enqueue(Sluice sluice, int count) {
    List<Job<Integer>> jobs = jobs(count, number -> options.apply(type.with(number)));
    return switch (this) {
      case PAUSED_BATCH -> sluice.enqueueBatch(JobBatch.of(jobs).paused());
      case PAUSED_TYPE, PAUSED_FAIR_TYPE ->
          sluice.pauses().pause(Pauses.Scope.TYPE, type.name()).then(sluice.enqueueAll(jobs));
      case PAUSED_LABEL, PAUSED_FAIR_LABEL ->
          sluice.pauses().pause(Pauses.Scope.LABEL, "paused").then(sluice.enqueueAll(jobs));
      default -> sluice.enqueueAll(jobs);
    };
  }
}
