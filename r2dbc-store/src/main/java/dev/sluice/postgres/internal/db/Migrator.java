package dev.sluice.postgres.internal.db;

import dev.sluice.StoreException;
import dev.sluice.internal.store.Schema;
import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.util.Objects;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Creates and upgrades the schema, one node at a time and all or nothing. */
public final class Migrator implements Schema {
  private static final Duration UNTIMED = Duration.ofDays(365);

  private final Database database;
  private final SchemaName schema;

  Migrator(Database database, SchemaName schema) {
    this.database = database;
    this.schema = schema;
  }

  /** See {@code PostgresStore.migrationScript}. */
  public String script(int fromVersion) {
    return Migrations.script(schema, fromVersion);
  }

  @Override
  public Mono<Void> migrate() {
    Mono<Void> upgrade =
        database
            .query("schema.lock")
            .timeout(UNTIMED)
            .run()
            .then(behind(Route.CALLER))
            .flatMap(
                from ->
                    Mono.fromCallable(() -> script(from)).subscribeOn(Schedulers.boundedElastic()))
            .flatMap(script -> database.rendered(script).timeout(UNTIMED).run());
    return behind(Route.DETACHED)
        .flatMap(from -> database.transactions().atomically(upgrade))
        .contextWrite(database.transactions()::leave);
  }

  @Override
  public Mono<Boolean> isCurrent() {
    return installed(Route.DETACHED).map(found -> !found.isTooOld() && !found.isTooNew());
  }

  @Override
  public Mono<Void> requireUsable() {
    return behind(Route.DETACHED).flatMap(version -> Mono.error(tooOld(version)));
  }

  /** The installed version if it needs an upgrade. Fails if it is too new. */
  private Mono<Integer> behind(Route route) {
    return installed(route)
        .flatMap(found -> found.isTooNew() ? Mono.error(tooNew(found)) : Mono.just(found))
        .filter(Installed::isTooOld)
        .map(Installed::version);
  }

  private Mono<Installed> installed(Route route) {
    Mono<Installed> recorded =
        database
            .query("schema.version")
            .on(route)
            .one(row -> new Installed(number(row, 0), number(row, 1)));
    return database
        .query("schema.exists")
        .bind(schema.name())
        .on(route)
        .one(row -> Boolean.TRUE.equals(row.get(0, Boolean.class)))
        .flatMap(exists -> exists ? recorded : Mono.just(new Installed(0, 0)));
  }

  private StoreException tooOld(int version) {
    String state =
        version == 0
            ? " has no Sluice tables"
            : " is too old: it is at version "
                + version
                + ", and this library needs "
                + Migrations.LATEST;
    return new StoreException(
        "Schema "
            + schema.identifier()
            + state
            + ". Call Sluice.migrate() or run the migrate command",
        false,
        null);
  }

  private StoreException tooNew(Installed found) {
    return new StoreException(
        ("Schema %s is too new: it is at version %s and needs a library that knows version %s,"
                + " but this one knows %s. Upgrade Sluice in this application")
            .formatted(
                schema.identifier(), found.version(), found.oldestLibrary(), Migrations.LATEST),
        false,
        null);
  }

  private static int number(Readable row, int column) {
    return Objects.requireNonNull(row.get(column, Integer.class));
  }

  private record Installed(int version, int oldestLibrary) {
    boolean isTooOld() {
      return version < Migrations.LATEST;
    }

    boolean isTooNew() {
      return oldestLibrary > Migrations.LATEST;
    }
  }
}
