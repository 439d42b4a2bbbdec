package dev.sluice.postgres.internal.store;

import dev.sluice.Pauses;
import dev.sluice.internal.store.Readings;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import java.time.Instant;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Stores pauses and fuses. */
final class PostgresPauses implements Pauses {
  private static final String FUSE = "fuse";

  private final Database database;
  private final String prefix;

  PostgresPauses(Database database, String prefix) {
    this.database = database;
    this.prefix = prefix;
  }

  @Override
  public Mono<Void> pause(Scope scope, String name) {
    return set(scope.name().toLowerCase(Locale.ROOT), name, true, null);
  }

  @Override
  public Mono<Void> resume(Scope scope, String name) {
    return set(scope.name().toLowerCase(Locale.ROOT), name, false, null);
  }

  @Override
  public Flux<Pause> list() {
    return database
        .query("pauses.list")
        .bind(prefix)
        .bind("queue,type,label")
        .many(
            row ->
                new Readings.StoredPause(
                    JobRows.constant(Scope.class, Columns.get(row, 0, String.class)),
                    Columns.get(row, 1, String.class),
                    Columns.get(row, 2, Instant.class)));
  }

  @Override
  public Mono<Void> setFuse(String type, String reason) {
    return set(FUSE, type, true, reason);
  }

  @Override
  public Mono<Void> clearFuse(String type) {
    return set(FUSE, type, false, null);
  }

  @Override
  public Flux<Fuse> fuses() {
    return database
        .query("pauses.list")
        .bind(prefix)
        .bind(FUSE)
        .many(
            row ->
                new Readings.StoredFuse(
                    Columns.get(row, 1, String.class),
                    Columns.get(row, 3, String.class),
                    Columns.get(row, 2, Instant.class)));
  }

  private Mono<Void> set(String scope, String name, boolean inForce, @Nullable String reason) {
    // A queue's name has the prefix already.
    String within = scope.equals("queue") ? "" : prefix;
    Query set = database.query("pauses.set").bind(within).bind(scope).bind(name).bind(inForce);
    return (reason == null
            ? set.bind(null, String.class)
            : set.bindLossy(storable -> storable.apply(reason)))
        .writes()
        .run()
        .then(PostgresUpkeep.settleUnlessInTransaction(database));
  }
}
