package dev.sluice.benchmarks.contender;

import com.zaxxer.hikari.HikariDataSource;
import dev.sluice.benchmarks.contender.Messages.Call;
import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Stored;
import dev.sluice.testbed.DatabaseUrl;
import dev.sluice.testbed.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Stream;

/** What the blocking peers share: a pool, a thread for each caller, and a watch on the outcomes. */
abstract class JdbcSystem implements JobSystem {
  final HikariDataSource pool = new HikariDataSource();
  final Ledger ledger;
  private final ExecutorService threads = Executors.newCachedThreadPool();

  JdbcSystem(Open open, Ledger ledger, int connections) {
    this.ledger = ledger;
    Sql.at(open.url()).execute("create schema " + open.schema());
    pool.setJdbcUrl(DatabaseUrl.parse(open.url()).jdbcUrl());
    pool.setSchema(open.schema());
    pool.setMaximumPoolSize(connections);
    pool.addDataSourceProperty("reWriteBatchedInserts", "true");
  }

  @Override
  public final Stored call(Crowd crowd) {
    var turns = new Turns(crowd);
    Runnable caller =
        () -> {
          for (OptionalInt number = turns.next(); number.isPresent(); number = turns.next()) {
            call(crowd.call(), number.getAsInt());
          }
        };
    Stream.generate(() -> CompletableFuture.runAsync(caller, threads))
        .limit(crowd.callers())
        .toList()
        .forEach(CompletableFuture::join);
    return turns.made();
  }

  /** One call of a crowd, on its caller's thread. */
  void call(Call call, int number) {
    if (call != Call.JOB) {
      throw new IllegalArgumentException("This peer cannot do " + call);
    }
    enqueue(number);
  }

  /**
   * Tells the ledger when every outcome is committed, which these peers do not signal. The clock
   * stops at the start of the query that finds nothing, so the peer does not pay for the scan.
   */
  final void watchOutcomes(int jobs, String unfinishedSql) {
    threads.execute(
        () -> {
          try {
            long at;
            do {
              Thread.sleep(5);
              at = Messages.epochMicros();
            } while (ledger.runs() < jobs || findsRow(unfinishedSql));
            ledger.committed(jobs, at);
          } catch (SQLException | InterruptedException e) {
            ledger.failed(e);
          }
        });
  }

  @Override
  public void close() {
    threads.shutdownNow();
    pool.close();
  }

  private boolean findsRow(String sql) throws SQLException {
    try (Connection connection = pool.getConnection();
        Statement statement = connection.createStatement();
        var rows = statement.executeQuery(sql)) {
      return rows.next();
    }
  }
}
