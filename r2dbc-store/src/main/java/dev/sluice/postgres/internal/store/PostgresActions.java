package dev.sluice.postgres.internal.store;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.internal.store.Actions;
import dev.sluice.postgres.internal.db.Database;
import java.time.Instant;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Applies an action to the jobs that match a filter, a chunk at a time. */
final class PostgresActions implements Actions {
  private static final int CHUNK = 2_000;

  private final Database database;
  private final BiFunction<JobFilter, Integer, Mono<List<Long>>> newestIds;

  PostgresActions(Database database, BiFunction<JobFilter, Integer, Mono<List<Long>>> newestIds) {
    this.database = database;
    this.newestIds = newestIds;
  }

  @Override
  public Mono<Long> apply(Action action, JobFilter filter, String prefix, @Nullable Instant time) {
    Set<JobState> states = statesFor(action);
    states.retainAll(filter.settings().states());
    if (states.isEmpty()) {
      return Mono.just(0L);
    }
    JobState[] allowed = states.toArray(JobState[]::new);
    JobFilter narrowed = filter.state(allowed[0], allowed);
    return newestIds
        .apply(narrowed, CHUNK)
        .flatMap(ids -> act(action, ids, narrowed, prefix, time))
        .expand(
            done ->
                done.ids().size() < CHUNK
                    ? Mono.empty()
                    : newestIds
                        .apply(narrowed.idBelow(Collections.min(done.ids())), CHUNK)
                        .flatMap(ids -> act(action, ids, narrowed, prefix, time)))
        .reduce(0L, (sum, done) -> sum + done.changed());
  }

  /**
   * The states in which a job may take the action. The SQL decides again once the job is locked.
   */
  private static Set<JobState> statesFor(Action action) {
    return switch (action) {
      case RETRY -> EnumSet.of(JobState.SCHEDULED, JobState.DISCARDED, JobState.CANCELLED);
      case RUN_NOW -> EnumSet.of(JobState.SCHEDULED);
      case RESUME -> EnumSet.of(JobState.PAUSED);
      case RESCHEDULE, PAUSE -> EnumSet.range(JobState.SCHEDULED, JobState.PAUSED);
      case DISCARD, CANCEL -> EnumSet.range(JobState.SCHEDULED, JobState.RUNNING);
      case DELETE, ERASE -> EnumSet.allOf(JobState.class);
    };
  }

  private Mono<Chunk> act(
      Action action, List<Long> ids, JobFilter filter, String prefix, @Nullable Instant time) {
    if (ids.isEmpty()) {
      return Mono.empty();
    }
    return Search.bind(database.query("actions.act"), filter, ids)
        .bind(action.name().toLowerCase(Locale.ROOT))
        .bind(time == null ? null : time.toString(), String.class)
        .bind(prefix)
        .writes()
        .one(row -> new Chunk(ids, Columns.get(row, 0, Integer.class)))
        .delayUntil(chunk -> PostgresUpkeep.settleUnlessInTransaction(database));
  }

  private record Chunk(List<Long> ids, int changed) {}
}
