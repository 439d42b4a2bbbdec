package dev.sluice.testbed;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The address of one server, read from any spelling that Sluice accepts and written for libpq or
 * JDBC.
 *
 * @param host a name or an address
 * @param port the TCP port
 * @param database the database's name
 * @param user the role
 * @param password empty for none
 * @param query the other parameters, still encoded; empty for none
 */
public record DatabaseUrl(
    String host, int port, String database, String user, String password, String query) {
  private static final Pattern SHAPE =
      Pattern.compile(
          "(?:r2dbc:(?:pool:)?|jdbc:)?postgres(?:ql)?://"
              + "(?:(?<user>[^:@/]*)(?::(?<password>[^/]*))?@)?"
              + "(?<host>\\[[^\\]]+\\]|[^:/?,@]+)(?::(?<port>\\d{1,5}))?"
              + "(?:/(?<database>[^?]*))?(?:\\?(?<query>.*))?");

  /** Reads a URL that names one host. */
  public static DatabaseUrl parse(String url) {
    Matcher parts = SHAPE.matcher(url.strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "The database URL is not valid; write postgresql://user:password@host:5432/database");
    }
    String user = decode(parts.group("user"), "postgres");
    String password = decode(parts.group("password"), "");
    var query = new StringJoiner("&");
    for (String pair : parts.group("query") == null ? new String[0] : pairs(parts)) {
      if (pair.startsWith("user=")) {
        user = decode(pair.substring("user=".length()), user);
      } else if (pair.startsWith("password=")) {
        password = decode(pair.substring("password=".length()), password);
      } else {
        query.add(pair);
      }
    }
    return new DatabaseUrl(
        parts.group("host"),
        Integer.parseInt(decode(parts.group("port"), "5432")),
        decode(parts.group("database"), user),
        user,
        password,
        query.toString());
  }

  /** The same database and credentials at another host and port. */
  public DatabaseUrl at(String otherHost, int otherPort) {
    return new DatabaseUrl(otherHost, otherPort, database, user, password, query);
  }

  /** The {@code postgresql://} spelling. */
  public String url() {
    return "postgresql://%s%s@%s%s"
        .formatted(
            encode(user),
            password.isEmpty() ? "" : ":" + encode(password),
            location(),
            query.isEmpty() ? "" : "?" + query);
  }

  /** The JDBC spelling, credentials included. */
  public String jdbcUrl() {
    return "jdbc:postgresql://%s?user=%s%s%s"
        .formatted(
            location(),
            encode(user),
            password.isEmpty() ? "" : "&password=" + encode(password),
            query.isEmpty() ? "" : "&" + query);
  }

  /** Leaves the credentials out, so it is safe to print. */
  @Override
  public String toString() {
    return location();
  }

  private String location() {
    return host + ":" + port + "/" + encode(database);
  }

  private static String[] pairs(Matcher parts) {
    return parts.group("query").split("&");
  }

  private static String encode(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20");
  }

  private static String decode(@Nullable String text, String otherwise) {
    if (text == null || text.isEmpty()) {
      return otherwise;
    }
    // The decoder's own complaint about a stray percent sign would quote the password.
    return URLDecoder.decode(
        text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
  }
}
