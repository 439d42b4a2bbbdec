package dev.sluice.postgres.internal.store;

import dev.sluice.JobState;
import dev.sluice.LimitInfo;
import dev.sluice.Monitor;
import dev.sluice.PoolInfo;
import dev.sluice.ProcessInfo;
import dev.sluice.QueueInfo;
import dev.sluice.internal.store.Readings;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Route;
import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.databind.json.JsonMapper;

/** Counts and statistics. */
final class PostgresMonitor implements Monitor {
  private static final JsonMapper JSON = new JsonMapper();
  private static final Duration LONGEST_SPAN = Duration.ofDays(7);

  private final Database database;

  PostgresMonitor(Database database) {
    this.database = database;
  }

  @Override
  public Mono<Void> ping() {
    return database.query("monitor.ping").on(Route.DETACHED).run();
  }

  @Override
  public Mono<Counts> counts() {
    return database.query("monitor.counts").list(Figure::of).map(PostgresMonitor::counts);
  }

  @Override
  public Mono<Counts> finishedCounts() {
    return database.query("monitor.finishedCounts").list(Figure::of).map(PostgresMonitor::counts);
  }

  @Override
  public Flux<QueueInfo> queues() {
    return database
        .query("monitor.queues")
        .list(
            row ->
                new QueueRow(
                    Columns.get(row, 4, String.class),
                    Figure.of(row),
                    Columns.wait(row, 3),
                    Columns.get(row, 5, Boolean.class)))
        .flatMapIterable(
            rows ->
                rows.stream()
                    .collect(
                        Collectors.groupingBy(QueueRow::name, TreeMap::new, Collectors.toList()))
                    .values())
        .map(PostgresMonitor::queue);
  }

  @Override
  public Flux<ProcessInfo> processes() {
    return database
        .query("monitor.processes")
        .many(
            row ->
                new Readings.LeasedProcess(
                    Columns.get(row, 0, Long.class),
                    Columns.get(row, 1, String.class),
                    Columns.get(row, 2, Long.class),
                    Columns.get(row, 3, String.class),
                    Columns.list(row, 4, String[].class),
                    pools(Columns.get(row, 5, String.class)),
                    JobRows.time(row, 6),
                    JobRows.time(row, 7),
                    Columns.get(row, 8, Boolean.class)));
  }

  @Override
  public Flux<LimitInfo> limits(int max) {
    return database.query("monitor.limits").bind(Math.max(0, max)).many(PostgresMonitor::key);
  }

  @Override
  public Mono<LimitInfo> order(long jobId) {
    return database.query("monitor.order").bind(jobId).many(PostgresMonitor::key).singleOrEmpty();
  }

  private static LimitInfo key(Readable row) {
    return new Readings.LimitKey(
        Columns.get(row, 0, String.class),
        Columns.get(row, 1, Integer.class),
        Columns.list(row, 2, Long[].class),
        Columns.get(row, 3, Integer.class),
        Columns.list(row, 4, Long[].class));
  }

  @Override
  public Flux<Activity> activity(Duration span, Duration step) {
    return database
        .query("monitor.activity")
        .bind(micros(span))
        .bind(micros(Duration.ofMinutes(Math.max(1, step.toMinutes()))))
        .many(PostgresMonitor::totals);
  }

  @Override
  public Mono<Map<String, Activity>> activityByType(Duration span) {
    return database
        .query("monitor.activityByType")
        .bind(micros(span))
        .list(row -> Map.entry(Columns.get(row, 5, String.class), totals(row)))
        .map(
            rows -> {
              Map<String, Activity> byType = new TreeMap<>();
              rows.forEach(row -> byType.put(row.getKey(), row.getValue()));
              return byType;
            });
  }

  private static long micros(Duration span) {
    return Documents.micros(span.compareTo(LONGEST_SPAN) < 0 ? span : LONGEST_SPAN);
  }

  private static Counts counts(List<Figure> figures) {
    return new Readings.StateCounts(
        figures.stream().collect(Collectors.toUnmodifiableMap(Figure::state, Figure::jobs)),
        figures.stream()
            .filter(Figure::estimated)
            .map(Figure::state)
            .collect(Collectors.toUnmodifiableSet()));
  }

  private static QueueInfo queue(List<QueueRow> rows) {
    return new Readings.Queue(
        rows.get(0).name(),
        counts(rows.stream().map(QueueRow::figure).toList()),
        rows.stream()
            .filter(row -> row.figure().state() == JobState.READY && row.figure().jobs() > 0)
            .findAny()
            .map(QueueRow::waited),
        rows.get(0).paused());
  }

  private static List<PoolInfo> pools(String json) {
    return JSON.readTree(json)
        .valueStream()
        .<PoolInfo>map(
            pool ->
                new Readings.Pool(
                    pool.path("queues").asString(),
                    pool.path("capacity").asInt(),
                    pool.path("inFlight").asInt(),
                    pool.path("succeeded").asLong(),
                    pool.path("failed").asLong(),
                    pool.path("emptyClaims").asLong()))
        .toList();
  }

  private static Activity totals(Readable row) {
    long succeeded = Columns.get(row, 1, Long.class);
    long failed = Columns.get(row, 2, Long.class);
    long attempts = Math.max(1, succeeded + failed);
    return new Readings.Totals(
        JobRows.time(row, 0),
        succeeded,
        failed,
        Duration.of((long) (Columns.get(row, 3, Double.class) / attempts), ChronoUnit.MICROS),
        Duration.of((long) (Columns.get(row, 4, Double.class) / attempts), ChronoUnit.MICROS));
  }

  private record Figure(JobState state, long jobs, boolean estimated) {
    static Figure of(Readable row) {
      return new Figure(
          JobRows.constant(JobState.class, Columns.get(row, 0, String.class)),
          Columns.get(row, 1, Long.class),
          Columns.get(row, 2, Boolean.class));
    }
  }

  private record QueueRow(String name, Figure figure, @Nullable Duration waited, boolean paused) {}
}
