package dev.sluice.benchmarks.chaos;

import dev.sluice.JobState;
import dev.sluice.testbed.Sql;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * What the database holds after a run, read over JDBC and without the engine.
 *
 * @param effects the number in each row of the effect table
 * @param slots how many slots of running limits are taken
 */
record Stored(
    List<Row> jobs, Set<Run> failed, Set<Run> interrupted, List<Long> effects, long slots) {
  /** The job of a stored schedule is the same at each tick, so its number comes from its meta. */
  private static final String JOBS =
      """
      select id, type,
             case when type = 'STORED_TICK'
                  then (select %d + extract(epoch from (meta ->> 'tick')::timestamptz)::bigint
                        from sluice.history where job_id = j.id and final)
                  else coalesce(labels[1], args::text)::bigint end,
             upper(state), attempts
      from sluice.jobs j
      """
          .formatted(Kind.STORED_TICKS);

  record Row(long id, Kind kind, long number, JobState state, int attempts) {
    Run lastRun() {
      return new Run(id, attempts);
    }
  }

  private interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  /** From the private tables: the view would scan the history, and a chore may add a callback. */
  static long unfinished(Sql sql) {
    return sql.number(
        "select (select count(*) from sluice.job) + (select count(*) from sluice.chore)");
  }

  static Stored read(Sql sql) {
    List<Row> jobs =
        stream(
            sql,
            JOBS,
            row ->
                new Row(
                    row.getLong(1),
                    Kind.valueOf(row.getString(2)),
                    row.getLong(3),
                    JobState.valueOf(row.getString(4)),
                    row.getInt(5)));
    return new Stored(
        jobs,
        attempts(sql, "failed"),
        attempts(sql, "interrupted"),
        sql.numbers("select number from effect"),
        sql.number("select count(*) from sluice.slot"));
  }

  private static Set<Run> attempts(Sql sql, String outcome) {
    return new HashSet<>(
        stream(
            sql,
            "select job_id, attempt from sluice.attempts where outcome = '" + outcome + "'",
            row -> new Run(row.getLong(1), row.getInt(2))));
  }

  private static <T> List<T> stream(Sql sql, String query, RowReader<T> reader) {
    try (Connection connection = sql.connect();
        Statement statement = connection.createStatement()) {
      connection.setAutoCommit(false);
      statement.setFetchSize(20_000);
      List<T> values = new ArrayList<>();
      try (ResultSet rows = statement.executeQuery(query)) {
        while (rows.next()) {
          values.add(reader.read(rows));
        }
      }
      return values;
    } catch (SQLException e) {
      throw new IllegalStateException("Cannot read the results: " + e.getMessage(), e);
    }
  }
}
