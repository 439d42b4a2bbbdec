package dev.sluice.jdbc.internal;

import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One of the store's statements as JDBC spells it: a {@code ?} for each use of a {@code $n}, cast
 * to the type that the R2DBC driver would send, so that the server picks the same functions.
 */
record JdbcStatement(String text, List<Object> values) {
  // Text, names, bodies and comments, which stay as they are; then a parameter, or the operator ?.
  private static final Pattern TOKEN =
      Pattern.compile(
          "\\b[eE]'(?:[^'\\\\]|\\\\.|'')*+'|'[^']*+'|\"[^\"]*+\"|\\$\\$.*?\\$\\$|--[^\\n]*+|\\$(\\d+)|\\?",
          Pattern.DOTALL);
  private static final Map<Class<?>, String> TYPES =
      Map.of(
          String.class, "varchar",
          Boolean.class, "bool",
          Short.class, "int2",
          Integer.class, "int4",
          Long.class, "int8",
          Double.class, "float8",
          Instant.class, "timestamptz",
          OffsetDateTime.class, "timestamptz",
          UUID.class, "uuid",
          byte[].class, "bytea");

  static JdbcStatement of(String sql, List<Object> parameters) {
    List<Object> values = new ArrayList<>();
    StringBuilder text = new StringBuilder();
    Matcher token = TOKEN.matcher(sql);
    while (token.find()) {
      String replacement = token.group().equals("?") ? "??" : token.group();
      if (token.group(1) != null) {
        Object value = parameters.get(Integer.parseInt(token.group(1)) - 1);
        values.add(value);
        Class<?> type = value instanceof Class<?> ofNull ? ofNull : value.getClass();
        replacement = "(?::" + sqlType(type) + ")";
      }
      token.appendReplacement(text, Matcher.quoteReplacement(replacement));
    }
    return new JdbcStatement(token.appendTail(text).toString(), values);
  }

  void bindTo(PreparedStatement statement) throws SQLException {
    for (int i = 0; i < values.size(); i++) {
      Object value = values.get(i);
      if (value instanceof Class) {
        statement.setNull(i + 1, Types.OTHER);
      } else if (value instanceof Object[] elements) {
        String type = sqlType(value.getClass().getComponentType());
        statement.setArray(i + 1, statement.getConnection().createArrayOf(type, elements));
      } else if (value instanceof Instant time) {
        statement.setObject(i + 1, time.atOffset(ZoneOffset.UTC));
      } else {
        statement.setObject(i + 1, value);
      }
    }
  }

  private static String sqlType(Class<?> type) {
    String known = TYPES.get(type);
    if (known == null && !type.isArray()) {
      throw new UnsupportedOperationException("sluice-jdbc cannot bind a " + type.getName());
    }
    return known != null ? known : sqlType(type.getComponentType()) + "[]";
  }
}
