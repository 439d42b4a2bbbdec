package dev.sluice.postgres.cost;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.Sql;
import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import org.awaitility.Awaitility;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;

/**
 * Counts the table and index rows that some work reads in a new schema. The server is its own,
 * since any other open transaction would keep dead rows in the count.
 */
final class RowsRead {
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final LocalPostgres SERVER =
      LocalPostgres.builder().durable(false).setting("autovacuum", "off").start();

  private final Sql sql = SERVER.sql();
  private final String schema = TestDatabase.newSchema();
  private final Map<String, Long> counted = new TreeMap<>();

  private RowsRead() {
    prepare(settings -> {}, Sluice::migrate);
  }

  /**
   * Fails if work of size 10 n reads over twice as many rows for each of its n as that of size n.
   */
  static void assertFlatForEachJob(int n, ObjIntConsumer<RowsRead> work) {
    assertGrowsAtMost(20, n, work);
  }

  /** Fails if the same work reads over twice as many rows beside 10 n of something as beside n. */
  static void assertFlatInAll(int n, ObjIntConsumer<RowsRead> work) {
    assertGrowsAtMost(2, n, work);
  }

  private static void assertGrowsAtMost(int factor, int n, ObjIntConsumer<RowsRead> work) {
    RowsRead small = new RowsRead();
    work.accept(small, n);
    RowsRead large = new RowsRead();
    work.accept(large, 10 * n);
    String figures = "at %d: %s%nat %d: %s".formatted(n, small.counted, 10 * n, large.counted);
    System.out.printf("Rows read: %d and %d%n%s%n", small.total(), large.total(), figures);
    assertThat(large.total()).as("rows read%n%s%n", figures).isBetween(1L, factor * small.total());
  }

  /** Runs work on an engine of its own, which never polls, and does not count it. */
  <T> List<T> prepare(Consumer<Sluice.Builder> settings, Function<Sluice, Publisher<T>> work) {
    List<Throwable> errors = new CopyOnWriteArrayList<>();
    List<T> values;
    try (PostgresStore store = PostgresStore.builder(SERVER.url()).schema(schema).build()) {
      Sluice.Builder builder =
          Sluice.builder(store).pollInterval(Duration.ofHours(1)).onError(errors::add);
      settings.accept(builder);
      try (Sluice sluice = builder.build()) {
        values = Flux.from(work.apply(sluice)).collectList().block(PATIENCE);
      }
    }
    assertThat(errors).isEmpty();
    return values;
  }

  /** The same, and counts what it reads. */
  <T> List<T> count(Consumer<Sluice.Builder> settings, Function<Sluice, Publisher<T>> work) {
    Map<String, Long> before = readSoFar();
    List<T> values = prepare(settings, work);
    readSoFar()
        .forEach(
            (relation, rows) -> {
              if (rows > before.get(relation)) {
                counted.merge(relation, rows - before.get(relation), Long::sum);
              }
            });
    return values;
  }

  /** Runs SQL in which {@code sluice.} stands for this schema, and does not count it. */
  void execute(String statement) {
    sql.execute(statement.replace("sluice.", schema + "."));
  }

  private long total() {
    return counted.values().stream().mapToLong(Long::longValue).sum();
  }

  private Map<String, Long> readSoFar() {
    // A session publishes its statistics as it ends.
    Awaitility.await()
        .atMost(PATIENCE)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .until(
            () ->
                sql.number(
                        "select count(*) from pg_stat_activity where backend_type = 'client backend'")
                    == 1);
    // Before PostgreSQL 15 they pass through a collector, which answers with figures up to 500 ms
    // old.
    sql.execute(
        "select pg_sleep(0.6) where current_setting('server_version_num')::integer < 150000");
    Map<String, Long> rows = new TreeMap<>();
    sql.rows(
            "select relname::text, pg_stat_get_tuples_returned(oid) as rows from pg_class"
                + " where relnamespace = ?::regnamespace and relkind in ('r', 'i')",
            schema)
        .forEach(row -> rows.put((String) row.get("relname"), (Long) row.get("rows")));
    return rows;
  }
}
