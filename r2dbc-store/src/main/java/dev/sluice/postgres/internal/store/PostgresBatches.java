package dev.sluice.postgres.internal.store;

import dev.sluice.EnqueueResult;
import dev.sluice.JobBatch;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StoredBatch;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import io.r2dbc.spi.Readable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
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
  public Mono<List<Created>> create(List<NewBatch> batches) {
    List<ObjectNode> members = new ArrayList<>();
    for (int i = 0; i < batches.size(); i++) {
      for (Member member : batches.get(i).members()) {
        members.add(Documents.member(member).put("batch_number", i + 1));
      }
    }
    return database
        .query("batches.create")
        .bind(Documents.array(batches, PostgresBatches::document))
        .bind(Documents.array(members, member -> member))
        .writes()
        .one(row -> created(row, batches));
  }

  private static List<Created> created(Readable row, List<NewBatch> batches) {
    Iterator<Long> ids = Columns.list(row, 0, Long[].class).iterator();
    List<EnqueueResult> results =
        Columns.list(row, 1, Long[].class).stream()
            .<EnqueueResult>map(id -> new Accepted(id, false))
            .toList();
    Instant now = Columns.get(row, 2, Instant.class);
    List<Created> created = new ArrayList<>(batches.size());
    int first = 0;
    for (NewBatch batch : batches) {
      int total = batch.members().size();
      StoredBatch stored =
          new StoredBatch(
              ids.next(),
              batch.description(),
              batch.properties(),
              total,
              0,
              0,
              0,
              batch.paused(),
              now,
              batch.sealed() ? Optional.of(now) : Optional.empty(),
              Optional.empty(),
              null);
      created.add(new Created(stored, results.subList(first, first + total)));
      first += total;
    }
    return created;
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
    return runAndSettle(
        database.query("batches.arm").bind(id).bind(document(callbacks).toString()));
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

  private static ObjectNode document(NewBatch batch) {
    return Documents.object()
        .put("description", batch.description())
        .put("properties", batch.properties())
        .put("total", batch.members().size())
        .put("paused", batch.paused())
        .put("sealed", batch.sealed())
        .set("callbacks", document(batch.callbacks()));
  }

  private static ObjectNode document(Map<JobBatch.Event, NewJob> callbacks) {
    ObjectNode byEvent = Documents.object();
    callbacks.forEach(
        (event, job) -> byEvent.set(event.name().toLowerCase(Locale.ROOT), Documents.job(job)));
    return byEvent;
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
