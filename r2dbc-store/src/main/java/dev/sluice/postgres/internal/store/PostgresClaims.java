package dev.sluice.postgres.internal.store;

import dev.sluice.Outcome;
import dev.sluice.StoreException;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.Verdict;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import dev.sluice.postgres.internal.db.Route;
import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Takes jobs and writes their endings, each in one call to the server. */
public final class PostgresClaims implements Claims {
  private static final Verdict SUCCEEDED = new Verdict.Written(Outcome.Kind.SUCCEEDED);

  final ServerClock clock = new ServerClock();
  private final Database database;

  public PostgresClaims(Database database) {
    this.database = database;
  }

  @Override
  public Mono<LaneHeads> laneHeads(QueueSet queues, Set<String> types) {
    record Found(Lane lane, @Nullable Boolean more, List<String> unhandled) {}
    return search("claims.survey", queues, types)
        .list(
            row ->
                new Found(
                    lane(row), row.get(4, Boolean.class), Columns.list(row, 5, String[].class)))
        .map(
            rows ->
                new LaneHeads(
                    rows.stream().filter(row -> row.more() != null).map(Found::lane).toList(),
                    rows.stream().anyMatch(row -> Boolean.TRUE.equals(row.more())),
                    rows.stream().anyMatch(row -> row.more() == null),
                    rows.stream()
                        .flatMap(row -> row.unhandled().stream())
                        .collect(Collectors.toSet())));
  }

  @Override
  public Mono<Claimed> claim(Request request) {
    long before = ServerClock.localMicros();
    return claim(request, request.tiers(), request.max(), false)
        .doOnNext(
            reply -> {
              if (reply.claimedAt() != 0) {
                clock.observe(reply.claimedAt(), before, ServerClock.localMicros());
              }
            })
        .map(reply -> reply.toClaimed(request.tiers()));
  }

  @Override
  public Mono<Claimed> claimSuspect(Request request, QueueSet queues) {
    return search("claims.first_suspect", queues, request.types().keySet())
        .list(row -> List.of(lane(row)))
        .flatMap(tiers -> claim(request, new Tiers(tiers, null), 1, true))
        .map(reply -> reply.toClaimed(Tiers.NONE));
  }

  private Mono<ClaimReply> claim(Request request, Tiers tiers, int max, boolean suspects) {
    ArrayText queues = new ArrayText();
    ArrayText priorities = new ArrayText();
    ArrayText ranks = new ArrayText();
    ArrayText ids = new ArrayText();
    ArrayText endRanks = new ArrayText();
    ArrayText endIds = new ArrayText();
    ArrayText tierEnds = new ArrayText();
    int lanes = 0;
    for (List<Lane> tier : tiers.lanes()) {
      for (Lane lane : tier) {
        queues.add(lane.queue());
        priorities.add(lane.priority());
        ranks.add(lane.rank());
        ids.add(lane.id());
        endRanks.add(lane.endRank());
        endIds.add(lane.endId());
      }
      lanes += tier.size();
      tierEnds.add(lanes);
    }
    Lane cut = tiers.cut();
    ArrayText types = new ArrayText();
    ArrayText versions = new ArrayText();
    for (Map.Entry<String, Integer> type : request.types().entrySet()) {
      types.add(type.getKey());
      versions.add(type.getValue());
    }
    String rekeyed =
        request.rekeyed().isEmpty()
            ? ""
            : Documents.array(
                request.rekeyed().entrySet(),
                job ->
                    Documents.limits(
                        Documents.object().put("id", job.getKey()).put("decrypts", true),
                        job.getValue()));
    // All text, since after an idle spell each further codec of the driver's adds to a job's wait.
    return work("claims.claim")
        .bind(Long.toString(request.owner()))
        .bind(Long.toString(request.serial()))
        .bind(Integer.toString(max))
        .bind(types.toString())
        .bind(versions.toString())
        .bind(Boolean.toString(suspects))
        .bind(queues.toString())
        .bind(priorities.toString())
        .bind(ranks.toString())
        .bind(ids.toString())
        .bind(endRanks.toString())
        .bind(endIds.toString())
        .bind(tierEnds.toString())
        .bind(cut == null ? "{}" : "{" + cut.rank() + "," + cut.id() + "}")
        .bindLossy(storable -> storable.apply(rekeyed))
        .bind(column(request.successes(), Ending::id))
        .bind(column(request.successes(), Ending::claim))
        .bind(Documents.extras(request.successes()))
        .one(ClaimReply::of)
        .doOnNext(reply -> succeeded(request.successes(), reply.hadTies()));
  }

  @Override
  public Mono<Void> recover(long owner, long serial) {
    return work("claims.recover")
        .bind(owner)
        .bind(serial)
        .writes()
        .one(Columns::flag)
        .flatMap(
            all ->
                all
                    ? Mono.empty()
                    : Mono.error(
                        new StoreException(
                            "A job of a lost claim is locked by an open transaction", true, null)));
  }

  @Override
  public Mono<List<Verdict>> finish(long owner, List<Ending> endings) {
    return Mono.defer(
        () -> {
          Verdict[] verdicts = new Verdict[endings.size()];
          return succeed(owner, endings, verdicts)
              .then(Mono.defer(() -> finishRest(owner, endings, verdicts)))
              .thenReturn(Arrays.asList(verdicts));
        });
  }

  /** Tries the hot path, and fills in the verdicts of what it wrote. */
  private Mono<Void> succeed(long owner, List<Ending> endings, Verdict[] verdicts) {
    List<Ending> successes = endings.stream().filter(Ending::isSuccess).toList();
    if (successes.isEmpty()) {
      return Mono.empty();
    }
    return work("claims.succeed")
        .bind(owner)
        .bind(column(successes, Ending::id))
        .bind(column(successes, Ending::claim))
        .bind(Documents.extras(successes))
        .one(
            row ->
                new Successes(
                    Columns.optional(row, 0, Long[].class).map(Set::of).orElse(null),
                    Columns.get(row, 1, Boolean.class)))
        .doOnNext(
            written -> {
              for (int i = 0; i < verdicts.length; i++) {
                if (endings.get(i).isSuccess() && written.include(endings.get(i).id())) {
                  verdicts[i] = SUCCEEDED;
                }
              }
              succeeded(successes, written.hadTies());
            })
        .then();
  }

  /** Without notifications, this is how the store's own waiters and workers hear of it. */
  private void succeeded(List<Ending> successes, boolean hadTies) {
    successes.forEach(success -> database.finished(success.id()));
    if (hadTies) {
      database.wrote();
    }
  }

  private static String column(List<Ending> endings, ToLongFunction<Ending> field) {
    ArrayText column = new ArrayText();
    endings.forEach(ending -> column.add(field.applyAsLong(ending)));
    return column.toString();
  }

  private Mono<Void> finishRest(long owner, List<Ending> endings, Verdict[] verdicts) {
    List<Integer> rest = new ArrayList<>();
    for (int i = 0; i < verdicts.length; i++) {
      if (verdicts[i] == null) {
        rest.add(i);
      }
    }
    if (rest.isEmpty()) {
      return Mono.empty();
    }
    return work("claims.finish")
        .bind(owner)
        .bindLossy(
            storable -> Documents.array(rest, i -> Documents.ending(endings.get(i), storable)))
        .writes()
        .one(row -> Columns.list(row, 0, String[].class))
        .doOnNext(
            words -> {
              for (int i = 0; i < words.size(); i++) {
                verdicts[rest.get(i)] = verdict(words.get(i));
              }
            })
        .then();
  }

  private static Verdict verdict(String word) {
    return switch (word) {
      case "locked" -> Verdict.Unwritten.LOCKED;
      case "lost" -> Verdict.Unwritten.LOST;
      default -> new Verdict.Written(Outcome.Kind.valueOf(word.toUpperCase(Locale.ROOT)));
    };
  }

  @Override
  public Mono<Void> completeInTransaction(long owner, Ending success, Duration maxIdle) {
    return database
        .query("claims.complete")
        .on(Route.TRANSACTION)
        .bind(owner)
        .bind(success.id())
        .bind(success.claim())
        .bind(Documents.extras(List.of(success)))
        .bind((int) Math.min(Integer.MAX_VALUE, maxIdle.toMillis()))
        .writes()
        .list(row -> true)
        .switchIfEmpty(
            Mono.error(
                () ->
                    new IllegalStateException(
                        "completeInTransaction() needs a transaction; subscribe to it inside PostgresStore.inTransaction,"
                            + " in a joining(connection) context, or in a @Transactional method on the jobs' database")))
        .then();
  }

  @Override
  public Mono<Boolean> checkpoint(long owner, long id, int claim, String cursor) {
    return database
        .query("claims.checkpoint")
        .bind(owner)
        .bind(id)
        .bind(claim)
        .bind(cursor)
        .one(Columns::flag);
  }

  @Override
  public Mono<Void> progress(long owner, long id, int claim, long done, long total) {
    return database
        .query("claims.progress")
        .on(Route.DETACHED)
        .bind(owner)
        .bind(id)
        .bind(claim)
        .bind(done)
        .bind(total)
        .run();
  }

  private Query work(String name) {
    return database.query(name).on(Route.WORK);
  }

  private Query search(String name, QueueSet queues, Set<String> types) {
    return work(name)
        .bind(queues.included().toArray(String[]::new))
        .bind(queues.excluded().toArray(String[]::new))
        .bind(types.toArray(String[]::new));
  }

  private static Lane lane(Readable row) {
    return new Lane(
        Columns.get(row, 0, String.class),
        Columns.get(row, 1, Integer.class),
        Columns.get(row, 2, Long.class),
        Columns.get(row, 3, Long.class));
  }

  /** What the hot path wrote: these ids, or all of them. */
  private record Successes(@Nullable Set<Long> ids, boolean hadTies) {
    boolean include(long id) {
      return ids == null || ids.contains(id);
    }
  }
}
