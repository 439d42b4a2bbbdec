package dev.sluice.postgres;

import static dev.sluice.postgres.OnPostgres.all;
import static dev.sluice.postgres.OnPostgres.enqueue;
import static dev.sluice.postgres.OnPostgres.get;
import static dev.sluice.postgres.OnPostgres.until;

import dev.sluice.Backoff;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.Retention;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/**
 * The application whose database {@link UpgradeTest} restores. Each job's argument names it. To
 * make a dump, run this class with the URL of an empty database, then {@code pg_dump --schema
 * sluice --inserts --no-owner}, and leave out the lines that start with a backslash.
 */
final class StoredWork {
  private static final Duration CENTURY = Duration.ofDays(36_500);

  static final JobType<String> PLAIN = JobType.of("plain", String.class);
  static final JobType<String> FAILING = JobType.of("failing", String.class).maxAttempts(1);
  static final JobType<String> RETRYING =
      JobType.of("retrying", String.class).backoff(Backoff.fixed(CENTURY));
  static final JobType<String> SINGLE = JobType.of("single", String.class).limit(Limit.running(1));
  static final JobType<String> THROTTLED =
      JobType.of("throttled", String.class).limit(Limit.starts(1, Duration.ofMinutes(1)));
  static final JobType<String> UNIQUE =
      JobType.of("unique", String.class).limit(Limit.unfinished(1).per((String key) -> key));
  static final JobType<String> FAIR = JobType.of("fair", String.class).fairBy(tenant -> tenant);

  private StoredWork() {}

  static Sluice.Builder declare(
      Sluice.Builder settings, Function<RunningJob<String>, Mono<?>> handler) {
    List.of(PLAIN, FAILING, RETRYING, SINGLE, THROTTLED, UNIQUE, FAIR)
        .forEach(type -> settings.handle(type, handler));
    return settings
        .retention(Retention.keep(CENTURY))
        .cron("ticking", "every second", PLAIN.with("tick"))
        .cron("turned-off", "every second", PLAIN.with("never"));
  }

  /** Fills the database, and dies with a job running. */
  public static void main(String[] url) {
    Sluice sluice =
        declare(Sluice.builder(PostgresStore.connect(url[0])), StoredWork::perform).build();
    get(sluice.migrate());
    storeFinishedJobs(sluice);
    storeWaitingJobs(sluice);
    storeBatches(sluice);

    sluice.worker("default").run().subscribe();
    until(() -> get(sluice.crons().list().count()) == 2);
    get(sluice.crons().disable("turned-off"));
    until(() -> count(sluice, JobFilter.all().containing("tick").state(JobState.SUCCEEDED)) > 0);
    until(() -> count(sluice, JobFilter.all().queue("default").state(JobState.READY)) == 0);
    until(() -> count(sluice, JobFilter.all().state(JobState.RUNNING)) == 1);
    Runtime.getRuntime().halt(0);
  }

  private static Mono<?> perform(RunningJob<String> job) {
    job.result("first life");
    return switch (job.type()) {
      case "failing", "retrying" -> Mono.error(new IllegalStateException("No answer from Zürich"));
      case "single" -> job.checkpoint("page 7").then(job.progress(7, 9)).then(Mono.never());
      default -> Mono.empty();
    };
  }

  private static void storeFinishedJobs(Sluice sluice) {
    enqueue(sluice, PLAIN.with("succeeded").label("kept"));
    enqueue(sluice, FAILING.with("discarded"));
    enqueue(sluice, RETRYING.with("waits for a retry"));
    all(sluice.worker("default").drain());
    get(sluice.jobs().cancel(JobFilter.ids(enqueue(sluice, PLAIN.with("cancelled")))));
  }

  private static void storeWaitingJobs(Sluice sluice) {
    get(sluice.pauses().pause(Pauses.Scope.QUEUE, "held"));
    get(sluice.pauses().setFuse("retired", "No longer wanted"));
    get(
        sluice
            .enqueueAll(
                List.of(
                    PLAIN.with("ready").queue("unserved").priority(-3).header("trace", "abc"),
                    PLAIN.with("scheduled").at(Instant.parse("2999-01-01T00:00:00Z")),
                    PLAIN.with("paused").paused(),
                    PLAIN.with("in a paused queue").queue("held"),
                    SINGLE.with("running"),
                    SINGLE.with("first in line"),
                    SINGLE.with("second in line"),
                    THROTTLED.with("let through"),
                    THROTTLED.with("throttled"),
                    UNIQUE.with("holds a ticket").paused(),
                    FAIR.with("tenant").queue("unserved")))
            .contextWrite(context -> context.put(Locale.class, Locale.GERMANY)));
  }

  private static void storeBatches(Sluice sluice) {
    get(
        sluice.enqueueBatch(
            JobBatch.of(
                    List.of(PLAIN.with("done in a batch"), PLAIN.with("left in a batch").paused()))
                .description("half done")
                .properties(Map.of("rows", 2))
                .onSuccess(PLAIN.with("batch succeeded"))));
    get(
        sluice.enqueueBatch(
            JobBatch.empty()
                .description("workflow")
                .step("fetch", PLAIN.with("fetch"))
                .step("parse", PLAIN.with("parse").queue("unserved"), "fetch")
                .step("publish", PLAIN.with("publish"), "parse")
                .onFinish(PLAIN.with("workflow finished"))));
    get(
        sluice
            .batches()
            .open(JobBatch.empty().description("open").onFinish(PLAIN.with("sealed at last"))));
  }

  private static long count(Sluice sluice, JobFilter filter) {
    return get(sluice.jobs().count(filter));
  }
}
