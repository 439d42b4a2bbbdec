package dev.sluice.postgres.internal.store;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JournalEntry;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StoredEntry;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import dev.sluice.postgres.internal.db.Route;
import io.r2dbc.spi.Readable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** Stores journals and signals. */
final class PostgresJournals implements Journals {
  private static final Reply HELD = Reply.of(Status.HELD);

  // The columns of a reply, after those of its entry.
  private static final int NUMBER = 10;
  private static final int STATUS = 11;
  private static final int REPLACED = 12;
  private static final int REFUSED_BY = 13;
  private static final int HOLDER = 14;

  private final Database database;

  PostgresJournals(Database database) {
    this.database = database;
  }

  @Override
  public Mono<List<Reply>> open(List<Holder> jobs) {
    record Row(int index, Reply reply) {}
    return fenced("journals.open", jobs, Function.identity())
        .list(row -> new Row(index(row), new Reply(status(row, STATUS), entries(row), null)))
        .map(
            rows -> {
              Reply[] replies = new Reply[jobs.size()];
              for (Row row : rows) {
                if (replies[row.index()] == null) {
                  replies[row.index()] = new Reply(row.reply().status(), new ArrayList<>(), null);
                }
                replies[row.index()].entries().addAll(row.reply().entries());
              }
              return List.of(replies);
            });
  }

  @Override
  public Mono<List<Reply>> record(List<Run> runs) {
    ArrayText positions = new ArrayText();
    ArrayText durations = new ArrayText();
    StringJoiner names = new StringJoiner(String.valueOf(PackedJobs.FIELD));
    StringJoiner values = new StringJoiner(String.valueOf(PackedJobs.FIELD));
    for (Run run : runs) {
      positions.add(run.position());
      durations.add(run.took());
      names.add(run.name());
      values.add(Objects.toString(run.value(), ""));
    }
    return fenced("journals.record_runs", runs, Run::holder)
        .bind(positions.toString())
        .bind(durations.toString())
        .bind(names.toString())
        .bind(values.toString())
        .one(row -> Columns.list(row, 0, String[].class))
        .map(
            words ->
                words.isEmpty()
                    ? Collections.nCopies(runs.size(), HELD)
                    : words.stream()
                        .map(word -> Reply.of(JobRows.constant(Status.class, word)))
                        .toList());
  }

  @Override
  public Mono<Reply> recordAlone(Run run) {
    return database
        .query("journals.record_run")
        .bind(run.holder().owner())
        .bind(run.holder().id())
        .bind(run.holder().claim())
        .bind(run.position())
        .bind(run.took())
        .bind(run.name())
        .bind(run.value(), String.class)
        .one(row -> Reply.of(status(row, 0)));
  }

  @Override
  public Mono<List<Reply>> begin(List<Wait> waits) {
    List<NewJob> children = waits.stream().map(Wait::child).filter(Objects::nonNull).toList();
    boolean mayWait = children.stream().anyMatch(child -> !child.tickets().isEmpty());
    Query begin =
        database
            .query("journals.begin_waits")
            .on(mayWait ? Route.DETACHED : Route.WORK)
            .bind(Documents.array(waits, PostgresJournals::document));
    return (children.isEmpty() ? begin : begin.writes())
        .list(row -> begun(row, waits.get(index(row))));
  }

  private static ObjectNode document(Wait wait) {
    ObjectNode node =
        Documents.object()
            .put("owner", wait.holder().owner())
            .put("id", wait.holder().id())
            .put("claim", wait.holder().claim())
            .put("position", wait.position())
            .put("kind", wait.kind().text())
            .put("name", wait.name());
    if (wait.until() != null) {
      node.put("due_at", wait.until().toString());
    }
    if (wait.delay() != null) {
      node.put("delay", Documents.micros(wait.delay()));
    }
    return wait.child() == null ? node : node.set("child", Documents.job(wait.child()));
  }

  private static Reply begun(Readable row, Wait wait) {
    Status status = status(row, STATUS);
    List<StoredEntry> entries = entries(row);
    String fullKey = row.get(REFUSED_BY, String.class);
    EnqueueResult child = null;
    if (wait.child() != null && fullKey != null) {
      child = PostgresEnqueues.refused(wait.child(), fullKey, row.get(HOLDER, Long.class));
    } else if (wait.child() != null && status == Status.HELD) {
      boolean replaced = Boolean.TRUE.equals(row.get(REPLACED, Boolean.class));
      child = new Accepted(entries.get(0).childId().orElseThrow(), replaced);
    }
    return new Reply(status, entries, child);
  }

  @Override
  public Mono<Boolean> isLocked(long id) {
    return database.query("journals.is_locked").on(Route.WORK).bind(id).one(Columns::flag);
  }

  @Override
  public Mono<List<StoredEntry>> read(long id) {
    return database.query("journals.read").bind(id).list(PostgresJournals::entry);
  }

  @Override
  public Mono<Long> parent(long id) {
    return database
        .query("journals.parent")
        .bind(id)
        .one(row -> Columns.optional(row, 0, Long.class))
        .flatMap(Mono::justOrEmpty);
  }

  @Override
  public Mono<List<Long>> withKey(String key, @Nullable String type, String prefix) {
    return database
        .query("journals.with_key")
        .bind(key)
        .bind(type, String.class)
        .bind(prefix)
        .one(row -> Columns.list(row, 0, Long[].class));
  }

  @Override
  public Mono<Long> signal(JobFilter filter, String prefix, String name, String value) {
    JobState[] live = EnumSet.range(JobState.SCHEDULED, JobState.RUNNING).toArray(JobState[]::new);
    JobFilter unfinished = filter.state(live[0], live);
    Function<Query, Mono<Search.Found<Long>>> send =
        step ->
            step.bind(prefix)
                .bind(name)
                .bind(value)
                .writes()
                .one(
                    row ->
                        new Search.Found<>(
                            List.of(Columns.get(row, 1, Long.class)),
                            Columns.get(row, 0, Long.class)));
    return new Search<>(database.query("journals.signal"), unfinished, send)
        .collect(Integer.MAX_VALUE, null)
        .map(steps -> steps.items().stream().mapToLong(Long::longValue).sum());
  }

  @Override
  public Mono<Boolean> endSleep(long id, String name) {
    return database.query("journals.end_sleep").bind(id).bind(name).writes().one(Columns::flag);
  }

  /** Binds the owners, ids and claims. */
  private <I> Query fenced(String name, List<I> items, Function<I, Holder> holderOf) {
    ArrayText owners = new ArrayText();
    ArrayText ids = new ArrayText();
    ArrayText claims = new ArrayText();
    for (I item : items) {
      Holder holder = holderOf.apply(item);
      owners.add(holder.owner());
      ids.add(holder.id());
      claims.add(holder.claim());
    }
    return database
        .query(name)
        .on(Route.WORK)
        .bind(owners.toString())
        .bind(ids.toString())
        .bind(claims.toString());
  }

  private static int index(Readable row) {
    return Columns.get(row, NUMBER, Long.class).intValue() - 1;
  }

  private static Status status(Readable row, int column) {
    return JobRows.constant(Status.class, Columns.get(row, column, String.class));
  }

  private static List<StoredEntry> entries(Readable row) {
    return row.get(0, String.class) == null ? List.of() : List.of(entry(row));
  }

  private static StoredEntry entry(Readable row) {
    return new StoredEntry(
        Columns.get(row, 0, String.class),
        JobRows.constant(JournalEntry.Kind.class, Columns.get(row, 1, String.class)),
        Columns.get(row, 2, Integer.class),
        Columns.optional(row, 3, Integer.class).orElse(0),
        JobRows.time(row, 4),
        JobRows.optionalTime(row, 5),
        JobRows.optionalTime(row, 6),
        Columns.id(row, 7),
        Columns.optional(row, 8, String.class),
        Columns.optional(row, 9, String.class),
        null);
  }
}
