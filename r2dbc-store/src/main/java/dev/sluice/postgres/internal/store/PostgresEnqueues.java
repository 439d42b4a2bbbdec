package dev.sluice.postgres.internal.store;

import dev.sluice.EnqueueResult;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.Enqueues;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Refused;
import dev.sluice.postgres.internal.db.Database;
import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Stores new jobs, alone or into a batch. */
final class PostgresEnqueues implements Enqueues {
  private static final int JOBS_IN_A_STATEMENT = 10_000;
  private static final long CHARACTERS_IN_A_STATEMENT = 8_000_000;

  private final Database database;
  private final Rivals rivals;

  PostgresEnqueues(Database database) {
    this.database = database;
    this.rivals = new Rivals(database);
  }

  @Override
  public Mono<List<EnqueueResult>> insert(List<NewJob> jobs) {
    if (jobs.stream().allMatch(job -> job.tickets().isEmpty())) {
      return insert(jobs, null);
    }
    return database
        .transactions()
        .active()
        .flatMap(
            inTransaction ->
                inTransaction
                    ? insert(jobs, Rivals.PATIENCE)
                    : rivals.outlast(insert(jobs, null), insert(jobs, Duration.ZERO)));
  }

  /** With no patience at all, it fails with {@link Rivals.InTheWay} rather than refuse for one. */
  private Mono<List<EnqueueResult>> insert(List<NewJob> jobs, @Nullable Duration patience) {
    return inChunks(
        jobs,
        Function.identity(),
        chunk ->
            PlainJobs.areAllPlain(chunk)
                ? PlainJobs.insert(database, chunk)
                : insertAny(chunk, patience));
  }

  Mono<List<EnqueueResult>> insertInto(long batch, List<BatchRecords.Member> members) {
    return inChunks(
        members,
        BatchRecords.Member::job,
        chunk ->
            database
                .query("enqueues.into_batch")
                .bind(Documents.array(chunk, Documents::member))
                .bind(batch)
                .writes()
                .one(row -> results(row, chunk.stream().map(BatchRecords.Member::job).toList())));
  }

  private <T> Mono<List<EnqueueResult>> inChunks(
      List<T> items, Function<T, NewJob> job, Function<List<T>, Mono<List<EnqueueResult>>> insert) {
    List<List<T>> chunks = new ArrayList<>();
    int start = 0;
    long characters = 0;
    for (int i = 0; i < items.size(); i++) {
      if (i - start == JOBS_IN_A_STATEMENT || characters > CHARACTERS_IN_A_STATEMENT) {
        chunks.add(items.subList(start, i));
        start = i;
        characters = 0;
      }
      characters += job.apply(items.get(i)).args().length();
    }
    if (chunks.isEmpty()) {
      return Mono.defer(() -> insert.apply(items));
    }
    chunks.add(items.subList(start, items.size()));
    return database
        .transactions()
        .atomically(
            Flux.fromIterable(chunks)
                .concatMap(insert)
                .concatMapIterable(results -> results)
                .collectList());
  }

  private Mono<List<EnqueueResult>> insertAny(List<NewJob> jobs, @Nullable Duration patience) {
    return database
        .query("enqueues.any")
        .bind(Documents.array(jobs, Documents::job))
        .bind(patience == null ? null : (Integer) (int) patience.toMillis(), Integer.class)
        .writes()
        .one(
            row -> {
              String rival = row.get(3, String.class);
              return rival == null
                  ? Mono.just(results(row, jobs))
                  : Mono.<List<EnqueueResult>>error(new Rivals.InTheWay(rival));
            })
        .flatMap(Function.identity());
  }

  private static List<EnqueueResult> results(Readable row, List<NewJob> jobs) {
    List<Long> ids = Columns.list(row, 0, Long[].class);
    List<Boolean> replaced = Columns.list(row, 1, Boolean[].class);
    List<String> fullKeys = Columns.list(row, 2, String[].class);
    return IntStream.range(0, jobs.size())
        .<EnqueueResult>mapToObj(
            i ->
                fullKeys.get(i) == null
                    ? new Accepted(ids.get(i), replaced.get(i))
                    : refused(jobs.get(i), fullKeys.get(i), ids.get(i)))
        .toList();
  }

  static Refused refused(NewJob job, String key, @Nullable Long holder) {
    return Refused.byLimit(
        job.tickets().stream()
            .filter(ticket -> Prefixes.bare(ticket.key()).equals(key))
            .findFirst()
            .orElseThrow(),
        holder == null ? OptionalLong.empty() : OptionalLong.of(holder));
  }
}
