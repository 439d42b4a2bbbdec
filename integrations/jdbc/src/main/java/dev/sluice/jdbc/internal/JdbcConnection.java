package dev.sluice.jdbc.internal;

import dev.sluice.postgres.internal.db.BlockingConnection;
import io.r2dbc.spi.Readable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;

/** A JDBC connection, as the store joins it. */
public final class JdbcConnection extends BlockingConnection {
  private final Object identity;
  private final Supplier<Connection> connection;

  /** The supplier is first called where it may block, since a framework may connect only then. */
  public JdbcConnection(Object identity, Supplier<Connection> connection) {
    this.identity = identity;
    this.connection = connection;
  }

  @Override
  protected Object identity() {
    return identity;
  }

  @Override
  public boolean isAutoCommit() {
    try {
      return connection.get().getAutoCommit();
    } catch (SQLException closed) {
      throw new IllegalStateException(closed);
    }
  }

  @Override
  protected <T> List<T> query(String sql, List<Object> parameters, Function<Readable, T> reader) {
    JdbcStatement translated = JdbcStatement.of(sql, parameters);
    try (PreparedStatement statement = connection.get().prepareStatement(translated.text())) {
      translated.bindTo(statement);
      List<T> rows = new ArrayList<>();
      if (statement.execute()) {
        ResultSet result = statement.getResultSet();
        JdbcRow row = new JdbcRow(result);
        while (result.next()) {
          rows.add(reader.apply(row));
        }
      }
      return rows;
    } catch (SQLException e) {
      throw JdbcFailure.of(e);
    }
  }
}
