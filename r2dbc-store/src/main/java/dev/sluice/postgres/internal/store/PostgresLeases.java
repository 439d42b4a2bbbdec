package dev.sluice.postgres.internal.store;

import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Leases;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Route;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** Keeps the table of processes, and rescues the jobs of dead ones. */
final class PostgresLeases implements Leases {
  private static final Duration SHORTEST_TIMEOUT = Duration.ofSeconds(1);

  private final Database database;
  private final Neighbours neighbours;

  PostgresLeases(Database database) {
    this.database = database;
    neighbours = new Neighbours(database);
  }

  @Override
  public Mono<Renewal> register(Report report, Duration lease) {
    return report(report, lease, true);
  }

  @Override
  public Mono<Renewal> renew(Report report, Duration lease) {
    return report(report, lease, false);
  }

  private Mono<Renewal> report(Report report, Duration lease, boolean isNew) {
    return SignOfLife.OWN.flatMap(
        sign -> {
          ObjectNode document = Documents.report(report);
          sign.ifPresent(own -> document.put("machine", own.machine()).put("port", own.port()));
          return send(report.id(), document, lease, isNew);
        });
  }

  // A silent connection is given up soon enough to try another within the lease.
  private Mono<Renewal> send(long id, ObjectNode report, Duration lease, boolean isNew) {
    return database
        .query("leases.renew")
        .on(Route.LEASE)
        .timeout(
            Collections.max(
                List.of(lease.dividedBy(4), SHORTEST_TIMEOUT.multipliedBy(isNew ? 10 : 1))))
        .bind(report.toString())
        .bind(Documents.micros(lease))
        .bind(isNew)
        .one(
            row -> {
              neighbours.watch(
                  id,
                  lease,
                  Columns.list(row, 4, Long[].class),
                  Columns.list(row, 5, Integer[].class));
              return new Renewal(
                  Columns.flag(row),
                  Columns.list(row, 1, Long[].class),
                  Columns.wait(row, 2),
                  Columns.get(row, 3, Boolean.class));
            });
  }

  @Override
  public Mono<Void> leave(Report report, boolean ownsNothing) {
    return database
        .query("leases.leave")
        .on(Route.WORK)
        .bind(Documents.report(report).put("owns_nothing", ownsNothing).toString())
        .run()
        .doFirst(() -> neighbours.stop(report.id()));
  }

  @Override
  public Mono<List<JobRef>> rescue() {
    return database
        .query("leases.dead")
        .on(Route.WORK)
        .many(row -> Columns.get(row, 0, Long.class))
        .concatMap(this::rescue)
        .flatMapIterable(jobs -> jobs)
        .collectList();
  }

  private Mono<List<JobRef>> rescue(long process) {
    return database
        .query("leases.rescue")
        .on(Route.WORK)
        .bind(process)
        .writes()
        .list(
            row ->
                new JobRef(
                    Columns.get(row, 0, Long.class),
                    Columns.get(row, 1, String.class),
                    Columns.get(row, 2, String.class)));
  }
}
