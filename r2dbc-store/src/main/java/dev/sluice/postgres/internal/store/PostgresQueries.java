package dev.sluice.postgres.internal.store;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.Outcome;
import dev.sluice.WaitReason;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.StoredJob;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import dev.sluice.postgres.internal.db.Route;
import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Reads jobs. */
final class PostgresQueries implements Queries {
  private static final int FRONTIER = 20;

  private final Database database;

  PostgresQueries(Database database) {
    this.database = database;
  }

  @Override
  public Mono<StoredJob> find(long id) {
    return database.query("jobs.find").bind(new Long[] {id}).one(JobRows::job);
  }

  @Override
  public Mono<StoredJob> step(long batchId, String name) {
    return database.query("jobs.step").bind(batchId).bind(name).one(JobRows::job);
  }

  // It looks for one more than fits, to know whether there is a next page.
  @Override
  public Mono<Page> page(JobFilter filter, int size, @Nullable Duration timeLimit) {
    return new Search<>(database.query("jobs.page"), filter, PostgresQueries::jobs)
        .collect(size + 1, timeLimit)
        .map(
            found -> {
              List<StoredJob> jobs = found.items().stream().limit(size).toList();
              if (found.items().size() > size) {
                return new Page(jobs, OptionalLong.of(jobs.get(size - 1).id()), false);
              }
              return found.frontier() > 0
                  ? new Page(jobs, OptionalLong.of(found.frontier()), jobs.size() < size)
                  : new Page(jobs, OptionalLong.empty(), false);
            });
  }

  /** Up to {@code size} matching ids, newest first. Fewer means that there are no more. */
  Mono<List<Long>> ids(JobFilter filter, int size) {
    return new Search<Long>(
            database.query("jobs.ids"),
            filter,
            step -> step.one(row -> found(Columns.list(row, 1, Long[].class), row)))
        .collect(size, null)
        .map(Search.Found::items);
  }

  @Override
  public Mono<Long> count(JobFilter filter) {
    return new Search<Long>(
            database.query("jobs.count"),
            filter,
            step -> step.one(row -> found(List.of(Columns.get(row, 1, Long.class)), row)))
        .collect(Integer.MAX_VALUE, null)
        .map(steps -> steps.items().stream().mapToLong(Long::longValue).sum());
  }

  @Override
  public Flux<AttemptInfo> attempts(long id) {
    return database
        .query("jobs.attempts")
        .bind(id)
        .many(
            row ->
                new Readings.Attempt(
                    id,
                    Columns.get(row, 0, Integer.class),
                    JobRows.constant(Outcome.Kind.class, Columns.get(row, 1, String.class)),
                    JobRows.time(row, 2),
                    JobRows.time(row, 3),
                    Columns.optional(row, 4, String.class)));
  }

  @Override
  public Flux<WaitReason> why(long id) {
    return database
        .query("jobs.why")
        .bind(id)
        .many(
            row ->
                new Readings.Reason(
                    WaitReason.Kind.valueOf(Columns.get(row, 0, String.class)),
                    Columns.get(row, 1, String.class),
                    Columns.list(row, 2, Long[].class),
                    JobRows.optionalTime(row, 3)));
  }

  @Override
  public Mono<Watched> watch(Collection<Long> ids) {
    return Mono.defer(() -> watch(ids, new Watched(new ArrayList<>(), new HashSet<>())));
  }

  private Mono<Watched> watch(Collection<Long> ids, Watched watched) {
    return database
        .query("jobs.watch")
        .bind(ids.toArray(Long[]::new))
        .on(Route.DETACHED)
        .list(row -> Columns.get(row, 0, Long.class))
        .doOnNext(watched.unfinished()::addAll)
        .flatMap(live -> findAll(ids.stream().filter(id -> !watched.unfinished().contains(id))))
        .flatMap(
            jobs -> {
              List<Long> revived = new ArrayList<>();
              for (StoredJob job : jobs) {
                if (job.state().isFinished()) {
                  watched.finished().add(job);
                } else {
                  revived.add(job.id());
                }
              }
              return revived.isEmpty() ? Mono.just(watched) : watch(revived, watched);
            });
  }

  private Mono<List<StoredJob>> findAll(Stream<Long> ids) {
    Long[] all = ids.toArray(Long[]::new);
    return all.length == 0
        ? Mono.just(List.of())
        : database.query("jobs.find").bind(all).on(Route.DETACHED).list(JobRows::job);
  }

  private static Search.Found<Long> found(List<Long> items, Readable row) {
    return new Search.Found<>(items, Columns.get(row, 0, Long.class));
  }

  private static Mono<Search.Found<StoredJob>> jobs(Query step) {
    return step.list(
            row ->
                new Search.Found<StoredJob>(
                    Columns.id(row, 0).isPresent() ? List.of(JobRows.job(row)) : List.of(),
                    Columns.get(row, FRONTIER, Long.class)))
        .map(
            rows ->
                new Search.Found<>(
                    rows.stream().flatMap(row -> row.items().stream()).toList(),
                    rows.get(0).frontier()));
  }
}
