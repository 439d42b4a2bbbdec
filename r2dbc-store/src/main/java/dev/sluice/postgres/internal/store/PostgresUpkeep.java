package dev.sluice.postgres.internal.store;

import dev.sluice.Retention;
import dev.sluice.StoreException;
import dev.sluice.internal.store.Upkeep;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import dev.sluice.postgres.internal.db.Route;
import java.time.Duration;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.LongFunction;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Promotes, wakes, settles and cleans up, a short statement at a time. */
final class PostgresUpkeep implements Upkeep {
  /** The most that {@code do_chores} settles in one call. */
  private static final int CHORES_AT_ONCE = 100;

  private static final int KEYS_IN_A_POLL = 100;
  private static final int KEYS_AT_ONCE = 1_000;

  private final Database database;

  PostgresUpkeep(Database database) {
    this.database = database;
  }

  @Override
  public Mono<Void> bringForward(Duration time) {
    return database
        .query("upkeep.bring_forward")
        .bind(Documents.micros(time))
        .on(Route.DETACHED)
        .writes()
        .run();
  }

  @Override
  public Mono<Tick> tick() {
    return database
        .query("upkeep.tick")
        .on(Route.WORK)
        .one(row -> new Tick(Columns.flag(row), Columns.wait(row, 1)))
        .doOnNext(
            tick -> {
              if (tick.changed()) {
                database.wrote();
              }
            });
  }

  @Override
  public Mono<Sweep> sweep(Map<String, Integer> types, Sweep last) {
    return sweepAfter(last.lastKey(), KEYS_IN_A_POLL, types)
        .flatMap(
            polled -> {
              if (polled.servers().equals(last.servers())) {
                return Mono.just(polled);
              }
              Mono<Sweep> first =
                  last.lastKey().isEmpty()
                      ? Mono.just(polled)
                      : sweepAfter("", KEYS_AT_ONCE, types);
              return first
                  .expand(
                      done ->
                          done.lastKey().isEmpty()
                              ? Mono.empty()
                              : sweepAfter(done.lastKey(), KEYS_AT_ONCE, types))
                  .then(Mono.just(polled));
            });
  }

  private Mono<Sweep> sweepAfter(String key, int keys, Map<String, Integer> types) {
    return database
        .query("upkeep.sweep")
        .on(Route.WORK)
        .bind(key)
        .bind(keys)
        .bind(types.keySet().toArray(String[]::new))
        .bind(types.values().toArray(Integer[]::new))
        .one(
            row ->
                new Sweep(
                    Columns.optional(row, 0, String.class).orElse(""),
                    Columns.get(row, 1, String.class)));
  }

  @Override
  public Mono<Long> cleanUp(Retention retention, boolean overruleTypes, String queuePrefix) {
    long succeeded = Documents.micros(retention.succeeded());
    long failed = Documents.micros(retention.failed());
    return Flux.concat(
            inChunks(
                after ->
                    cleaning("upkeep.clean_jobs")
                        .bind(after)
                        .bind(succeeded)
                        .bind(failed)
                        .bind(overruleTypes)
                        .bind(queuePrefix)),
            overruleTypes
                ? Flux.<Long>empty()
                : inChunks(after -> cleaning("upkeep.clean_expired").bind(after)),
            inChunks(
                after -> cleaning("upkeep.clean_batches").bind(after).bind(succeeded).bind(failed)))
        .reduce(0L, Long::sum)
        .delayUntil(removed -> cleaning("upkeep.clean_leftovers").run());
  }

  /**
   * Does at once what a worker would do next for a write that has committed. The write stands if
   * this fails, and a worker's tick then does the rest.
   */
  static Mono<Void> settleUnlessInTransaction(Database database) {
    Mono<Void> settle =
        database
            .query("upkeep.settle")
            .on(Route.DETACHED)
            .one(row -> Columns.get(row, 0, Integer.class))
            .doOnNext(
                done -> {
                  if (done > 0) {
                    database.wrote();
                  }
                })
            .repeat()
            .takeUntil(done -> done < CHORES_AT_ONCE)
            .onErrorComplete(StoreException.class)
            .then();
    return database.transactions().active().flatMap(active -> active ? Mono.empty() : settle);
  }

  private Query cleaning(String name) {
    return database.query(name).on(Route.DETACHED);
  }

  private static Flux<Long> inChunks(LongFunction<Query> chunkAfter) {
    record Chunk(long removed, OptionalLong last) {}
    return Mono.just(new Chunk(0, OptionalLong.of(0)))
        .expand(
            done ->
                done.last().isEmpty()
                    ? Mono.empty()
                    : chunkAfter
                        .apply(done.last().getAsLong())
                        .one(
                            row ->
                                new Chunk(Columns.get(row, 0, Integer.class), Columns.id(row, 1))))
        .map(Chunk::removed);
  }
}
