package dev.sluice.jdbc.internal;

import io.r2dbc.postgresql.api.ErrorDetails;
import io.r2dbc.postgresql.api.PostgresqlException;
import io.r2dbc.postgresql.message.backend.Field;
import io.r2dbc.spi.R2dbcException;
import io.r2dbc.spi.R2dbcNonTransientResourceException;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** A server's error as the R2DBC driver reports it, which is what the store can explain. */
final class JdbcFailure extends R2dbcException implements PostgresqlException {
  private static final long serialVersionUID = 1L;

  private final transient ErrorDetails details;

  private JdbcFailure(ErrorDetails details, SQLException original) {
    super(details.getMessage(), details.getCode());
    this.details = details;
    // The store goes by the innermost cause.
    addSuppressed(original);
  }

  static R2dbcException of(SQLException error) {
    ServerErrorMessage server =
        error instanceof PSQLException driver ? driver.getServerErrorMessage() : null;
    if (server == null) {
      return new R2dbcNonTransientResourceException(error.getMessage(), error.getSQLState(), error);
    }
    return new JdbcFailure(
        new ErrorDetails(
            List.of(
                field(Field.FieldType.CODE, server.getSQLState()),
                field(Field.FieldType.MESSAGE, server.getMessage()),
                field(Field.FieldType.ROUTINE, server.getRoutine()))),
        error);
  }

  @Override
  public ErrorDetails getErrorDetails() {
    return details;
  }

  private static Field field(Field.FieldType type, @Nullable String value) {
    return new Field(type, Objects.toString(value, ""));
  }
}
