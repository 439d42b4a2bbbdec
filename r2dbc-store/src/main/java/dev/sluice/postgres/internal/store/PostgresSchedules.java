package dev.sluice.postgres.internal.store;

import dev.sluice.CronInfo;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.Schedules;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Route;
import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.util.RawValue;

/** Stores one environment's schedules with their jobs. */
record PostgresSchedules(Database database, String prefix) implements Schedules {
  @Override
  public Mono<Instant> now() {
    return database.query("schedules.now").one(row -> Columns.get(row, 0, Instant.class));
  }

  @Override
  public Mono<Answer> put(
      String name, String schedule, Instant start, Instant first, @Nullable NewJob job) {
    return database
        .query("schedules.put")
        .bind(stored(name))
        .bind(schedule)
        .bind(start.toString())
        .bind(first.toString())
        .bind(job == null ? null : Documents.job(job).toString(), String.class)
        .writes()
        .one(PostgresSchedules::answer);
  }

  @Override
  public Mono<Answer> remove(String name) {
    return database
        .query("schedules.remove")
        .bind(stored(name))
        .writes()
        .one(PostgresSchedules::answer);
  }

  @Override
  public Mono<Boolean> turn(String name, @Nullable Boolean on) {
    return database
        .query("schedules.switch")
        .bind(stored(name))
        .bind(on, Boolean.class)
        .writes()
        .one(Columns::flag);
  }

  @Override
  public Mono<CronInfo> find(String name) {
    return database.query("schedules.find").bind(stored(name)).one(this::info);
  }

  @Override
  public Mono<List<CronInfo>> page(String containing, String after, int most) {
    return database
        .query("schedules.page")
        .bind(prefix)
        .bind(containing)
        .bind(after)
        .bind(most)
        .list(this::info);
  }

  @Override
  public Mono<Taken> take(int most, Duration hold) {
    return database
        .query("schedules.take")
        .on(Route.WORK)
        .bind(prefix)
        .bind(most)
        .bind(Documents.micros(hold))
        .list(
            row ->
                new Taken(
                    Columns.get(row, 0, Instant.class),
                    row.get(2) == null ? List.of() : List.of(due(row)),
                    Columns.wait(row, 1)))
        .map(
            rows ->
                new Taken(
                    rows.get(0).now(),
                    rows.stream().flatMap(row -> row.due().stream()).toList(),
                    rows.get(0).untilDue()));
  }

  @Override
  public Mono<Boolean> fire(List<Tick> ticks) {
    return database
        .query("schedules.fire")
        .on(Route.WORK)
        .bind(Documents.array(ticks, this::document))
        .writes()
        .one(Columns::flag);
  }

  private ObjectNode document(Tick tick) {
    ObjectNode node =
        Documents.object()
            .put("name", stored(tick.due().name()))
            .put("version", tick.due().version())
            .put("tick", tick.tick().toString())
            .put("next", Objects.toString(tick.next(), null))
            .put("requests", tick.takesRequest() ? 1 : 0);
    if (tick.job() != null) {
      node.set("job", Documents.job(tick.job()));
    } else if (tick.options() != null) {
      node.set("options", document(tick.options()));
    }
    return node;
  }

  private static ObjectNode document(Options options) {
    ObjectNode node =
        Documents.object()
            .put("queue", options.queue())
            .put("priority", options.priority())
            .put("paused", options.paused())
            .put("delay", Documents.micros(options.delay()))
            .put("run_at", Objects.toString(options.runAt(), null));
    options.labels().forEach(label -> node.withArrayProperty("labels").add(label));
    return options.meta() == null ? node : node.putRawValue("meta", new RawValue(options.meta()));
  }

  private Due due(Readable row) {
    return new Due(
        name(row, 2),
        Columns.get(row, 3, Long.class),
        Columns.get(row, 4, String.class),
        Columns.get(row, 5, Boolean.class),
        Columns.get(row, 6, Boolean.class),
        Columns.get(row, 7, Instant.class),
        Columns.get(row, 8, String.class),
        Columns.get(row, 9, String.class),
        new Options(
            Columns.get(row, 10, String.class),
            Columns.get(row, 11, Integer.class),
            Columns.list(row, 12, String[].class),
            row.get(13, String.class),
            Columns.optional(row, 14, Boolean.class).orElse(false),
            Duration.of(Columns.id(row, 15).orElse(0), ChronoUnit.MICROS),
            row.get(16, Instant.class)));
  }

  private CronInfo info(Readable row) {
    return new Readings.Cron(
        name(row, 0),
        Columns.get(row, 1, String.class),
        "",
        Columns.get(row, 2, Boolean.class),
        Columns.optional(row, 3, Instant.class),
        Columns.id(row, 4),
        Columns.optional(row, 5, Instant.class),
        Optional.of(
            new Readings.CronJob(
                Columns.get(row, 6, String.class),
                Columns.get(row, 7, String.class),
                Columns.get(row, 8, Integer.class),
                Columns.optional(row, 9, String.class))));
  }

  private static Answer answer(Readable row) {
    return Answer.valueOf(Columns.get(row, 0, String.class));
  }

  private String stored(String name) {
    return Prefixes.stored(prefix, name);
  }

  private String name(Readable row, int index) {
    return Columns.get(row, index, String.class).substring(stored("").length());
  }
}
