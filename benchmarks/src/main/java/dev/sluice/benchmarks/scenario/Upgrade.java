package dev.sluice.benchmarks.scenario;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sluice.Sluice;
import dev.sluice.benchmarks.harness.Database;
import dev.sluice.benchmarks.harness.Harness;
import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Series;
import dev.sluice.postgres.PostgresStore;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/** Upgrades a large schema of version 1 under its writers. The figure is their longest wait. */
public final class Upgrade {
  private static final int WRITERS = 8;
  private static final Duration PAUSE = Duration.ofMillis(5);
  private static final Duration MARGIN = Duration.ofSeconds(1);
  private static final String FOUNDATION =
      """
      create schema sluice;
      create table sluice.migration (version integer primary key, oldest_library integer not null,
                                     applied_at timestamptz not null default now());
      insert into sluice.migration (version, oldest_library) values (1, 1);
      """;

  private final Database database;
  private final String schema;
  private volatile boolean writing = true;

  private Upgrade(Database database) {
    this.database = database;
    schema = database.newSchema();
  }

  /** One round, whatever the settings say: the fill takes far longer than the upgrade. */
  public static List<Series> run(Harness harness) {
    var upgrade = new Upgrade(harness.database());
    try {
      long finished = Math.max(100, Math.round(5_000_000 * harness.settings().scale()));
      upgrade.install(harness, finished);
      return List.of(new Series(Series.SLUICE, List.of(upgrade.time(finished))));
    } finally {
      upgrade.database.drop(upgrade.schema);
    }
  }

  private void install(Harness harness, long finished) {
    String files = migration("order.txt").lines().map(Upgrade::migration).collect(joining("\n"));
    try (Connection connection = database.sql().connect();
        var statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      String script = (FOUNDATION + files).replaceAll("\\bsluice(?=[.;])", schema);
      statement.execute(script.replace("{channel}", "'" + schema + "'"));
      statement.execute("alter sequence " + schema + ".job_id restart with " + (finished + 1));
    } catch (SQLException e) {
      throw new IllegalStateException("Cannot create a schema of version 1: " + e.getMessage(), e);
    }
    Rows.storeFinished(harness, schema, finished);
    database.settle(schema);
  }

  private Sample time(long finished) {
    ExecutorService threads = Executors.newCachedThreadPool();
    try (var store = PostgresStore.builder(database.url()).schema(schema).build();
        Sluice sluice = Sluice.builder(store).build()) {
      if (Objects.requireNonNull(sluice.isSchemaCurrent().block())) {
        throw new IllegalStateException("The schema has nothing to upgrade");
      }
      var writers =
          Stream.generate(() -> CompletableFuture.supplyAsync(this::write, threads))
              .limit(WRITERS)
              .toList();
      LockSupport.parkNanos(MARGIN.toNanos());
      long start = System.nanoTime();
      sluice.migrate().block();
      double millis = (System.nanoTime() - start) / 1e6;
      LockSupport.parkNanos(MARGIN.toNanos());
      writing = false;
      var waits = new LongSummaryStatistics();
      writers.forEach(writer -> waits.combine(writer.join()));
      long found = database.sql().number("select count(*) from " + schema + ".jobs");
      if (found != finished + waits.getCount()) {
        throw new IllegalStateException(
            "The schema should have %d jobs, but has %d"
                .formatted(finished + waits.getCount(), found));
      }
      return Sample.of(waits.getMax() / 1e6)
          .with("ms to migrate", millis)
          .with("enqueues", (double) waits.getCount());
    } finally {
      writing = false;
      threads.shutdown();
    }
  }

  /** Enqueues until told to stop, and returns the nanoseconds that each call took. */
  private LongSummaryStatistics write() {
    var waits = new LongSummaryStatistics();
    try (Connection connection = database.sql().connect();
        PreparedStatement enqueue =
            connection.prepareStatement("select " + schema + ".enqueue('plain')")) {
      while (writing) {
        long start = System.nanoTime();
        enqueue.execute();
        waits.accept(System.nanoTime() - start);
        LockSupport.parkNanos(PAUSE.toNanos());
      }
      return waits;
    } catch (SQLException e) {
      throw new IllegalStateException("A writer failed: " + e.getMessage(), e);
    }
  }

  private static String migration(String file) {
    try (InputStream in = PostgresStore.class.getResourceAsStream("migrations/1/" + file)) {
      return new String(Objects.requireNonNull(in, file).readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
