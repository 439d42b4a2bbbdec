package dev.sluice.postgres.internal.db;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A database URL in any of its spellings. No message here quotes the URL: when it is malformed, any
 * part of it may be a piece of the password.
 */
public final class PostgresUrl {
  private static final Pattern SHAPE =
      Pattern.compile(
          "(?i)(r2dbc:(?:pool:)?|r2dbcs:(?:pool:)?|jdbc:)?postgres(?:ql)?(?::failover)?://"
              + "(?:([^/?]*)@)?([^/?@]*)(?:/([^?]*))?(?:\\?(.*))?");
  private static final Pattern ADDRESS =
      Pattern.compile("(?:\\[([0-9A-Fa-f:.]+)]|([\\w.%-]*))(?::(\\d{1,5}))?");
  private static final Pattern PARAMETER = Pattern.compile("([\\w.-]+)(?:=(.*))?");
  private static final String ENCODE =
      ". If the password holds any of / ? % or a space, percent-encode it (%2F %3F %25 %20)";

  private final List<Address> addresses = new ArrayList<>();
  private final Map<String, String> parameters = new LinkedHashMap<>();
  private final String prefix;

  private PostgresUrl(String prefix) {
    this.prefix = prefix;
  }

  /** Fails with {@link IllegalArgumentException}, saying what to change. */
  public static PostgresUrl parse(String text) {
    Matcher parts = SHAPE.matcher(Objects.requireNonNull(text, "url").strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "A database URL looks like postgres://user:password@host:5432/database. It may also"
              + " start with postgresql://, jdbc:postgresql://, r2dbc:postgresql:// or"
              + " r2dbc:pool:postgresql://");
    }
    PostgresUrl url =
        new PostgresUrl(Objects.requireNonNullElse(parts.group(1), "").toLowerCase(Locale.ROOT));
    url.readUser(parts.group(2));
    url.readDatabase(parts.group(4));
    url.readParameters(parts.group(5));
    url.readAddresses(parts.group(3));
    DriverOptions.check(url);
    return url;
  }

  List<Address> addresses() {
    return addresses;
  }

  /** By name in lower case without underscores. User, password and database are among them. */
  Map<String, String> parameters() {
    return parameters;
  }

  /** The SSL mode that this spelling's own clients use when none is named. */
  String defaultSslMode() {
    if (prefix.startsWith("r2dbcs")) {
      return "verify-full";
    }
    return prefix.startsWith("r2dbc") ? "disable" : "prefer";
  }

  private void readUser(@Nullable String info) {
    if (info != null) {
      int colon = info.indexOf(':');
      put("user", decode(colon < 0 ? info : info.substring(0, colon)));
      if (colon >= 0) {
        put("password", decode(info.substring(colon + 1)));
      }
    }
  }

  private void readDatabase(@Nullable String path) {
    if (path != null) {
      if (path.contains("@")) {
        throw new IllegalArgumentException("The database URL has an @ after its host" + ENCODE);
      }
      put("dbname", decode(path));
    }
  }

  private void readParameters(@Nullable String query) {
    for (String pair : Objects.requireNonNullElse(query, "").split("&", -1)) {
      Matcher parameter = PARAMETER.matcher(pair);
      if (parameter.matches()) {
        String value = Objects.requireNonNullElse(parameter.group(2), "true");
        put(
            key(parameter.group(1)),
            decode(prefix.startsWith("jdbc") ? value.replace('+', ' ') : value));
      } else if (!pair.isEmpty()) {
        throw new IllegalArgumentException(
            "The database URL's parameters must read name=value&name=value" + ENCODE);
      }
    }
  }

  private void readAddresses(String authority) {
    for (String one : authority.split(",", -1)) {
      Matcher address = ADDRESS.matcher(one);
      if (!address.matches()) {
        throw new IllegalArgumentException(
            "The database URL's host must read host, host:port or [IPv6]:port" + ENCODE);
      }
      String host = address.group(1) != null ? address.group(1) : decode(address.group(2));
      String port = Objects.requireNonNullElse(address.group(3), "5432");
      addresses.add(
          new Address(
              parameters.getOrDefault("host", host.isEmpty() ? "localhost" : host),
              port(parameters.getOrDefault("port", port))));
    }
  }

  private void put(String name, String value) {
    if (!value.isEmpty()) {
      parameters.put(name, value);
    }
  }

  static String key(String name) {
    return name.toLowerCase(Locale.ROOT).replace("_", "");
  }

  private static int port(String text) {
    int port = text.matches("\\d{1,5}") ? Integer.parseInt(text) : 0;
    if (port < 1 || port > 65_535) {
      throw new IllegalArgumentException("The database URL's port must be from 1 to 65535");
    }
    return port;
  }

  private static String decode(String text) {
    if (Pattern.compile("%(?![0-9A-Fa-f]{2})|%00").matcher(text).find()) {
      throw new IllegalArgumentException("The database URL has a stray % sign" + ENCODE);
    }
    return URLDecoder.decode(text.replace("+", "%2B"), StandardCharsets.UTF_8);
  }

  /** A host, or the directory of a Unix socket, and a port. */
  record Address(String host, int port) {
    @Override
    public String toString() {
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }
  }
}
