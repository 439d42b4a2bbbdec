package dev.sluice.jdbc.internal;

import io.r2dbc.spi.Readable;
import java.lang.reflect.Array;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.OffsetDateTime;
import org.jspecify.annotations.Nullable;

/** The current row of a result, read as the R2DBC driver reads one. */
record JdbcRow(ResultSet result) implements Readable {
  @Override
  public <T> @Nullable T get(int index, Class<T> type) {
    try {
      if (type == String.class) {
        return type.cast(result.getString(index + 1));
      }
      if (type == Instant.class) {
        OffsetDateTime time = result.getObject(index + 1, OffsetDateTime.class);
        return time == null ? null : type.cast(time.toInstant());
      }
      Object value = result.getObject(index + 1);
      return convert(value instanceof java.sql.Array array ? array.getArray() : value, type);
    } catch (SQLException e) {
      throw JdbcFailure.of(e);
    }
  }

  @Override
  public <T> @Nullable T get(String name, Class<T> type) {
    try {
      return get(result.findColumn(name) - 1, type);
    } catch (SQLException e) {
      throw JdbcFailure.of(e);
    }
  }

  /** R2DBC reads any number as any other. */
  private static <T> @Nullable T convert(@Nullable Object value, Class<T> type) {
    if (value == null || type.isInstance(value)) {
      return type.cast(value);
    } else if (value instanceof Object[] elements && type.isArray()) {
      Object converted = Array.newInstance(type.getComponentType(), elements.length);
      for (int i = 0; i < elements.length; i++) {
        Array.set(converted, i, convert(elements[i], type.getComponentType()));
      }
      return type.cast(converted);
    } else if (value instanceof Number number && type == Long.class) {
      return type.cast(number.longValue());
    } else if (value instanceof Number number && type == Integer.class) {
      return type.cast(number.intValue());
    } else if (value instanceof Number number && type == Double.class) {
      return type.cast(number.doubleValue());
    } else if (value instanceof Timestamp time && type == Instant.class) {
      return type.cast(time.toInstant());
    }
    return type.cast(type == String.class ? value.toString() : value);
  }
}
