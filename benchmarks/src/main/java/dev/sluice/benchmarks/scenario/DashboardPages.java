package dev.sluice.benchmarks.scenario;

import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.benchmarks.harness.Database;
import dev.sluice.benchmarks.harness.Harness;
import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Series;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongUnaryOperator;
import java.util.stream.Stream;

/** Times every page of the dashboard on large tables. A round's figure is its slowest page. */
public final class DashboardPages {
  private static final int LOADS = 5;
  private static final int WORKFLOW_STEPS = 40;

  /** Seven in ten are ready, two are scheduled, and one stands in line for one of 50 limit keys. */
  private static final String WAITING =
      """
      insert into %1$s.job (id, rank, run_at, enqueued_at, state, priority, type, queue, args,
                            blocked_on, blocked_max)
      select n, %1$s.micros(due), due, now(), state::%1$s.job_state, 0,
             'type-' || mod(n, 20), 'queue-' || mod(n / 7, 20), jsonb_build_object('order', n),
             case when state = 'blocked' then 'shop-api:' || mod(n / 10, 50) end,
             case when state = 'blocked' then 1 end
      from generate_series(?::bigint, ?::bigint) n,
           lateral (select case when mod(n, 10) < 7 then 'ready' when mod(n, 10) < 9 then 'scheduled'
                                else 'blocked' end as state) s,
           lateral (select now() + case when state = 'scheduled' then interval '1 day'
                                        else interval '0' end as due) d
      """;

  /** A week in which each type ran in each minute, which is as much as is kept. */
  private static final String ACTIVITY =
      """
      insert into %1$s.activity (minute, type, succeeded, failed, run_time, wait_time)
      select date_trunc('minute', now()) - m * interval '1 minute', 'type-' || t, 25, 1, 2e6, 1e6
      from generate_series(0, ?::integer) m, generate_series(0, 19) t
      """;

  private DashboardPages() {}

  /** Fills one schema, then loads each page several times in each round. */
  public static List<Series> run(Harness harness) {
    Database database = harness.database();
    String schema = database.newSchema();
    LongUnaryOperator scaled = full -> Math.max(100, Math.round(full * harness.settings().scale()));
    long finished = scaled.applyAsLong(5_000_000);
    long last = finished + scaled.applyAsLong(1_000_000);
    try (Viewer viewer = new Viewer(database.url(), schema)) {
      viewer.sluice().migrate().block();
      Rows.storeFinished(harness, schema, finished);
      Rows.store(harness, WAITING.formatted(schema), finished + 1, last);
      database.sql().execute(ACTIVITY.formatted(schema), scaled.applyAsLong(7 * 24 * 60));
      database.sql().execute("alter sequence " + schema + ".job_id restart with " + (last + 1));
      long batch = Objects.requireNonNull(viewer.sluice().enqueueBatch(workflow()).block()).id();
      database.settle(schema);

      List<String> pages = pages(finished, last, batch);
      time(viewer, pages);
      List<Sample> rounds = new ArrayList<>();
      while (rounds.size() < harness.settings().rounds()) {
        Map<String, Double> millis = time(viewer, pages);
        millis.forEach(
            (page, ms) -> harness.say(String.format(Locale.ROOT, "%6.0f ms %s", ms, page)));
        rounds.add(sample(millis));
      }
      return List.of(new Series(Series.SLUICE, rounds));
    } finally {
      database.drop(schema);
    }
  }

  private static JobBatch workflow() {
    Job<Void> job = JobType.of("step").job();
    JobBatch workflow = JobBatch.empty().step("0", job);
    for (int step = 1; step < WORKFLOW_STEPS; step++) {
      workflow = workflow.step(String.valueOf(step), job, String.valueOf(step / 2));
    }
    return workflow;
  }

  private static List<String> pages(long finished, long last, long batch) {
    List<String> pages =
        new ArrayList<>(List.of("/", "/?range=7d", "/jobs", "/jobs?below=" + finished / 2));
    Arrays.stream(JobState.values()).forEach(state -> pages.add("/jobs?state=" + state.text()));
    Stream.of("queue=queue-3", "type=absent", "label=absent", "q=absent", "q=" + finished)
        .forEach(filter -> pages.add("/jobs?" + filter));
    long blocked = last - last % 10 - 1;
    pages.addAll(
        List.of(
            "/jobs/100",
            "/jobs/" + (blocked - 5),
            "/jobs/" + blocked,
            "/queues",
            "/limits",
            "/cron"));
    pages.addAll(
        List.of("/batches", "/batches/" + batch, "/processes", "/types", "/types?range=7d"));
    return pages;
  }

  private static Map<String, Double> time(Viewer viewer, List<String> pages) {
    Map<String, Double> medians = new LinkedHashMap<>();
    for (String page : pages) {
      List<Double> millis = new ArrayList<>();
      while (millis.size() < LOADS) {
        long start = System.nanoTime();
        viewer.load(page).block();
        millis.add((System.nanoTime() - start) / 1e6);
      }
      medians.put(page, Series.percentile(millis, 0.5));
    }
    return medians;
  }

  /** The report has room for a few pages; the progress lines have them all. */
  private static Sample sample(Map<String, Double> millis) {
    Sample sample = Sample.of(Collections.max(millis.values()));
    for (String page : List.of("/", "/jobs", "/jobs/100", "/jobs?q=absent")) {
      sample = sample.with("ms " + page, Objects.requireNonNull(millis.get(page)));
    }
    return sample;
  }
}
