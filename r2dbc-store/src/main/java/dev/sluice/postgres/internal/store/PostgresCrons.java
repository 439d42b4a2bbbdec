package dev.sluice.postgres.internal.store;

import dev.sluice.CronInfo;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Readings;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Route;
import io.r2dbc.spi.Readable;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** Stores cron entries and their last ticks. */
final class PostgresCrons implements CronRecords {
  private final Database database;

  PostgresCrons(Database database) {
    this.database = database;
  }

  @Override
  public Mono<Standing> declare(List<Declaration> entries) {
    return database
        .query("crons.declare")
        .on(Route.WORK)
        .bindLossy(storable -> Documents.array(entries, entry -> document(entry, storable)))
        .list(PostgresCrons::standing)
        .map(
            rows -> {
              Map<String, Entry> all = new HashMap<>();
              rows.forEach(row -> all.putAll(row.entries()));
              return new Standing(rows.get(rows.size() - 1).now(), all);
            });
  }

  @Override
  public Mono<Boolean> advance(
      String name, Instant last, Instant tick, @Nullable Instant next, @Nullable NewJob job) {
    return database
        .query("crons.advance")
        .on(Route.WORK)
        .bind(name)
        .bind(last.toString())
        .bind(tick.toString())
        .bind(next == null ? null : next.toString(), String.class)
        .bind(job == null ? null : Documents.job(job).toString(), String.class)
        .writes()
        .one(Columns::flag);
  }

  @Override
  public Mono<Boolean> runRequested(String name, @Nullable NewJob job) {
    return database
        .query("crons.run_requested")
        .on(Route.WORK)
        .bind(name)
        .bind(job == null ? null : Documents.job(job).toString(), String.class)
        .writes()
        .one(Columns::flag);
  }

  @Override
  public Mono<Void> retire() {
    return database.query("crons.retire").on(Route.WORK).run();
  }

  @Override
  public Flux<CronInfo> list(String prefix) {
    return database
        .query("crons.list")
        .bind(prefix)
        .many(
            row ->
                new Readings.Cron(
                    Columns.get(row, 0, String.class),
                    Columns.get(row, 1, String.class),
                    Columns.get(row, 2, String.class),
                    Columns.get(row, 3, Boolean.class),
                    Columns.optional(row, 4, Instant.class),
                    Columns.id(row, 5),
                    Columns.optional(row, 6, Instant.class),
                    Optional.empty()));
  }

  @Override
  public Mono<Void> turn(String name, @Nullable Boolean on) {
    return database.query("crons.switch").bind(name).bind(on, Boolean.class).writes().run();
  }

  private static ObjectNode document(Declaration entry, UnaryOperator<String> storable) {
    return Documents.object()
        .put("name", entry.name())
        .put("schedule", entry.schedule())
        .put("description", storable.apply(entry.description()))
        .put("enabled_by_default", entry.enabledByDefault())
        .put("inheritable", false)
        .put("unprefixed", Prefixes.bare(entry.name()).equals(entry.name()));
  }

  /** One entry, or only the time when none was declared. */
  private static Standing standing(Readable row) {
    String name = row.get(1, String.class);
    return new Standing(
        Columns.get(row, 0, Instant.class),
        name == null
            ? Map.of()
            : Map.of(
                name,
                new Entry(
                    Columns.get(row, 2, Instant.class),
                    row.get(3, Instant.class),
                    Columns.get(row, 4, Boolean.class),
                    Columns.get(row, 5, Boolean.class))));
  }
}
