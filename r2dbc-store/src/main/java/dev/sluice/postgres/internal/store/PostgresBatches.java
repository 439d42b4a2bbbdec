package dev.sluice.postgres.internal.store;

import dev.sluice.EnqueueResult;
import dev.sluice.JobBatch;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StoredBatch;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import io.r2dbc.spi.Readable;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** Stores batches and workflows. */
final class PostgresBatches implements BatchRecords {
  private final Database database;

  PostgresBatches(Database database) {
    this.database = database;
  }

  @Override
  public Mono<Long> create(
      String description,
      String properties,
      Map<JobBatch.Event, NewJob> callbacks,
      boolean paused) {
    return database
        .query("batches.create")
        .bind(description)
        .bind(properties)
        .bind(document(callbacks))
        .bind(paused)
        .one(row -> Columns.get(row, 0, Long.class));
  }

  @Override
  public Mono<List<EnqueueResult>> add(long id, List<Member> members) {
    Mono<List<EnqueueResult>> insert = new PostgresEnqueues(database).insertInto(id, members);
    return members.stream().allMatch(member -> member.dependsOn().isEmpty())
        ? insert
        : insert.delayUntil(results -> PostgresUpkeep.settleUnlessInTransaction(database));
  }

  @Override
  public Mono<Void> seal(long id) {
    return runAndSettle(database.query("batches.seal").bind(id));
  }

  @Override
  public Mono<Void> arm(long id, Map<JobBatch.Event, NewJob> callbacks) {
    return runAndSettle(database.query("batches.arm").bind(id).bind(document(callbacks)));
  }

  @Override
  public Mono<Void> amend(long id, @Nullable String description, @Nullable String properties) {
    return database
        .query("batches.amend")
        .bind(id)
        .bind(description, String.class)
        .bind(properties, String.class)
        .run();
  }

  @Override
  public Mono<Boolean> swapProperties(long id, String expected, String properties) {
    return database
        .query("batches.swap_properties")
        .bind(id)
        .bind(expected)
        .bind(properties)
        .one(Columns::flag);
  }

  @Override
  public Mono<Void> setPaused(long id, boolean paused) {
    return runAndSettle(database.query("batches.set_paused").bind(id).bind(paused));
  }

  @Override
  public Mono<StoredBatch> created(long id) {
    return database.query("batches.created").bind(id).one(PostgresBatches::batch);
  }

  @Override
  public Mono<List<StoredBatch>> find(Collection<Long> ids) {
    return database
        .query("batches.find")
        .bind(ids.toArray(Long[]::new))
        .list(PostgresBatches::batch);
  }

  @Override
  public Mono<List<StoredBatch>> awaited(Collection<Long> ids) {
    return PostgresUpkeep.settleUnlessInTransaction(database)
        .then(
            database
                .query("batches.awaited")
                .bind(ids.toArray(Long[]::new))
                .list(PostgresBatches::batch));
  }

  @Override
  public Mono<List<StoredBatch>> page(long idBelow, int size) {
    return database.query("batches.page").bind(idBelow).bind(size).list(PostgresBatches::batch);
  }

  private Mono<Void> runAndSettle(Query change) {
    return change.writes().run().then(PostgresUpkeep.settleUnlessInTransaction(database));
  }

  private static String document(Map<JobBatch.Event, NewJob> callbacks) {
    ObjectNode byEvent = Documents.object();
    callbacks.forEach(
        (event, job) -> byEvent.set(event.name().toLowerCase(Locale.ROOT), Documents.job(job)));
    return byEvent.toString();
  }

  private static StoredBatch batch(Readable row) {
    return new StoredBatch(
        Columns.get(row, 0, Long.class),
        Columns.get(row, 1, String.class),
        Columns.get(row, 2, String.class),
        Columns.get(row, 3, Long.class),
        Columns.get(row, 4, Long.class),
        Columns.get(row, 5, Long.class),
        Columns.get(row, 6, Long.class),
        Columns.get(row, 7, Boolean.class),
        Columns.get(row, 8, Instant.class),
        Columns.optional(row, 9, Instant.class),
        Columns.optional(row, 10, Instant.class),
        null);
  }
}
