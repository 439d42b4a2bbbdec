package dev.sluice.testbed;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Blocking SQL over JDBC, with {@code ?} for parameters. Each call has a connection of its own, so
 * one instance outlives a restart of the server and is safe from any thread. A failure is an {@link
 * IllegalStateException} with the server's message, caused by the {@link SQLException}.
 */
public final class Sql {
  private final DatabaseUrl url;

  private Sql(DatabaseUrl url) {
    this.url = url;
  }

  /** Runs SQL at a URL in any spelling that Sluice accepts. */
  public static Sql at(String url) {
    return new Sql(DatabaseUrl.parse(url));
  }

  /** Opens a connection, for a transaction or a lock that must be held. The caller closes it. */
  public Connection connect() {
    try {
      return DriverManager.getConnection(url.jdbcUrl());
    } catch (SQLException e) {
      throw new IllegalStateException("Cannot connect to " + url + ": " + e.getMessage(), e);
    }
  }

  /** Runs one or more statements, and returns how many rows the first changed. */
  public long execute(String sql, @Nullable Object... parameters) {
    return run(
        sql, parameters, statement -> statement.execute() ? 0 : statement.getLargeUpdateCount());
  }

  /** Each row as its columns by name, in order. */
  public List<Map<String, @Nullable Object>> rows(String sql, @Nullable Object... parameters) {
    return read(sql, parameters, Sql::columns);
  }

  /** The first column of each row, as text. A null reads as {@code "null"}. */
  public List<String> texts(String sql, @Nullable Object... parameters) {
    return read(sql, parameters, row -> Objects.toString(row.getString(1)));
  }

  /** The first column of the only row, as text. A null reads as {@code "null"}. */
  public String text(String sql, @Nullable Object... parameters) {
    return only(texts(sql, parameters), sql);
  }

  /** The first column of each row, as a whole number. A null reads as 0. */
  public List<Long> numbers(String sql, @Nullable Object... parameters) {
    return read(sql, parameters, row -> row.getLong(1));
  }

  /** The first column of the only row, as a whole number. A null reads as 0. */
  public long number(String sql, @Nullable Object... parameters) {
    return only(numbers(sql, parameters), sql);
  }

  private <T> List<T> read(String sql, @Nullable Object[] parameters, Step<ResultSet, T> reader) {
    return run(
        sql,
        parameters,
        statement -> {
          List<T> values = new ArrayList<>();
          try (ResultSet rows = statement.executeQuery()) {
            while (rows.next()) {
              values.add(reader.apply(rows));
            }
          }
          return values;
        });
  }

  private <T> T run(String sql, @Nullable Object[] parameters, Step<PreparedStatement, T> step) {
    try (Connection connection = connect();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < parameters.length; i++) {
        statement.setObject(i + 1, parameters[i]);
      }
      return step.apply(statement);
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage() + "\nin: " + sql, e);
    }
  }

  private static Map<String, @Nullable Object> columns(ResultSet row) throws SQLException {
    Map<String, @Nullable Object> columns = new LinkedHashMap<>();
    for (int i = 1; i <= row.getMetaData().getColumnCount(); i++) {
      columns.put(row.getMetaData().getColumnLabel(i), row.getObject(i));
    }
    return columns;
  }

  private static <T> T only(List<T> values, String sql) {
    if (values.size() != 1) {
      throw new IllegalStateException("Expected one row but got " + values.size() + " from " + sql);
    }
    return values.get(0);
  }

  private interface Step<I, O> {
    O apply(I input) throws SQLException;
  }
}
