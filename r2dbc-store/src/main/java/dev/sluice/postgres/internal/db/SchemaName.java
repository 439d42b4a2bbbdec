package dev.sluice.postgres.internal.db;

import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The name of a schema, and how it enters SQL. */
public record SchemaName(String name) {
  private static final int MAX_BYTES = 50;
  private static final Pattern PLACEHOLDER =
      Pattern.compile("(?<![\\w.\"])sluice\\.(?=[A-Za-z_\"])|\\{channel}");

  // The name also lands inside string literals, function bodies and format strings.
  private static final Pattern REFUSED = Pattern.compile("[\\p{C}\\p{Zl}\\p{Zp}'$%\\\\]|^pg_");

  public static final SchemaName DEFAULT = new SchemaName("sluice");

  public SchemaName {
    Objects.requireNonNull(name, "schema");
    if (name.isBlank()
        || name.getBytes(StandardCharsets.UTF_8).length > MAX_BYTES
        || REFUSED.matcher(name).find()) {
      throw new IllegalArgumentException(
          "A schema's name must be 1 to "
              + MAX_BYTES
              + " bytes of printable text, without ' $ % or \\, and must not start with pg_");
    }
  }

  /** Puts this schema and its channel in place of {@code sluice.} and <code>{channel}</code>. */
  String render(String sql) {
    return PLACEHOLDER
        .matcher(sql)
        .replaceAll(
            found ->
                Matcher.quoteReplacement(
                    found.group().endsWith(".") ? identifier() + "." : "'" + channel() + "'"));
  }

  String identifier() {
    return quote(name);
  }

  String literal() {
    return "'" + name + "'";
  }

  String channelIdentifier() {
    return quote(channel());
  }

  private String channel() {
    return "sluice_" + name;
  }

  private static String quote(String identifier) {
    return '"' + identifier.replace("\"", "\"\"") + '"';
  }
}
