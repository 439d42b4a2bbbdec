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
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A database URL in any of its spellings, libpq's {@code host=… port=…} among them. No message here
 * quotes the URL: when it is malformed, any part of it may be a piece of the password.
 */
public final class PostgresUrl {
  private static final Pattern SHAPE =
      Pattern.compile(
          "(?i)(r2dbc:(?:pool:)?|r2dbcs:(?:pool:)?|jdbc:)?postgres(?:ql)?(?:\\+\\w+|:failover)?://"
              + "(?:([^/?]*)@)?([^/?@]*)(?:/([^?]*))?(?:\\?(.*))?");
  private static final Pattern JDBC_WITHOUT_HOST =
      Pattern.compile("^jdbc:postgresql:/?(?=[^/:?]*(\\?|$))");
  private static final Pattern QUOTED = Pattern.compile("^(['\"])(.*)\\1$");
  private static final Pattern NAMES_A_KEYWORD =
      Pattern.compile(
          "(?i)(?=\\w+\\s*=)(.*\\s)?(host|hostaddr|port|dbname|user)\\s*=.*", Pattern.DOTALL);
  private static final Pattern KEYWORD =
      Pattern.compile(
          "\\G(\\w+)\\s*=\\s*(?:'((?:[^'\\\\]++|\\\\.)*+)'|(?!')((?:[^\\s\\\\]++|\\\\.)*+))\\s*");
  private static final Pattern ADDRESS =
      Pattern.compile("(?:\\[([0-9A-Fa-f:.]+(?:%[\\w.-]+)?)]|([\\p{L}\\w.%-]*))(?::(\\d{1,5}))?");
  private static final Pattern SOCKET_OR_BARE_IPV6 =
      Pattern.compile("/.*|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*(%[\\w.-]+)?");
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
    return parse(text, System.getenv());
  }

  static PostgresUrl parse(String text, Map<String, String> environment) {
    String bare = QUOTED.matcher(Objects.requireNonNull(text, "url").strip()).replaceFirst("$2");
    PostgresUrl url = NAMES_A_KEYWORD.matcher(bare).matches() ? ofKeywords(bare) : ofUrl(bare);
    if (!url.parameters.containsKey("password")) {
      url.put("password", environment.getOrDefault("PGPASSWORD", ""));
    }
    DriverOptions.check(url, environment);
    return url;
  }

  private static PostgresUrl ofUrl(String text) {
    Matcher parts =
        SHAPE.matcher(JDBC_WITHOUT_HOST.matcher(text).replaceFirst("jdbc:postgresql:///"));
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "A database URL looks like postgres://user:password@host:5432/database. It may also"
              + " start with postgresql://, jdbc:postgresql://, r2dbc:postgresql:// or"
              + " r2dbc:pool:postgresql://, or read host=... port=... dbname=...");
    }
    PostgresUrl url =
        new PostgresUrl(Objects.requireNonNullElse(parts.group(1), "").toLowerCase(Locale.ROOT));
    url.readUser(parts.group(2));
    url.readDatabase(parts.group(4));
    url.readParameters(parts.group(5));
    url.readAddresses(parts.group(3));
    return url;
  }

  private static PostgresUrl ofKeywords(String text) {
    PostgresUrl url = new PostgresUrl("");
    Matcher keyword = KEYWORD.matcher(text);
    for (int at = 0; at < text.length(); at = keyword.end()) {
      if (!keyword.find()) {
        throw new IllegalArgumentException(
            "The database's settings must read name=value name=value. Put a value that holds a"
                + " space in single quotes, and a backslash before each ' or \\ in it");
      }
      String value = keyword.group(2) != null ? keyword.group(2) : keyword.group(3);
      url.put(key(keyword.group(1)), value.replaceAll("\\\\(.)", "$1"));
    }
    url.readAddresses("");
    return url;
  }

  List<Address> addresses() {
    return addresses;
  }

  /**
   * By name in lower case without underscores. User, password, database, host and port are among
   * them if given.
   */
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

  /** The parameters win over the authority. One host or one port serves for all of the others. */
  private void readAddresses(String authority) {
    List<Place> inAuthority = Stream.of(authority.split(",", -1)).map(PostgresUrl::place).toList();
    String named = parameters.get("host");
    if (named == null && authority.isEmpty()) {
      named = parameters.remove("hostaddr");
    }
    List<Place> hosts =
        named == null
            ? inAuthority
            : Stream.of(named.split(",", -1))
                .map(
                    it -> SOCKET_OR_BARE_IPV6.matcher(it).matches() ? new Place(it, "") : place(it))
                .toList();
    List<String> ports =
        parameters.containsKey("port")
            ? List.of(parameters.get("port").split(",", -1))
            : inAuthority.stream().map(Place::port).toList();
    if (hosts.size() > 1 && ports.size() > 1 && hosts.size() != ports.size()) {
      throw new IllegalArgumentException(
          "The database URL has %d hosts and %d ports; give one port, or one for each host"
              .formatted(hosts.size(), ports.size()));
    }
    for (int i = 0; i < Math.max(hosts.size(), ports.size()); i++) {
      Place place = hosts.get(i % hosts.size());
      String port =
          place.port().isEmpty() || parameters.containsKey("port")
              ? ports.get(i % ports.size())
              : place.port();
      put("host", place.host());
      addresses.add(
          new Address(
              place.host().isEmpty() ? "localhost" : place.host(),
              port.isEmpty() ? 5432 : port(port)));
    }
    inAuthority.forEach(place -> put("port", place.port()));
  }

  private static Place place(String text) {
    Matcher address = ADDRESS.matcher(text);
    if (!address.matches()) {
      throw new IllegalArgumentException(
          "The database URL's host must read host, host:port or [IPv6]:port" + ENCODE);
    }
    return new Place(
        address.group(1) != null ? address.group(1).replace("%25", "%") : decode(address.group(2)),
        Objects.requireNonNullElse(address.group(3), ""));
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

  /** A host and a port as they were written: either may be empty. */
  private record Place(String host, String port) {}

  /** A host, or the directory of a Unix socket, and a port. */
  record Address(String host, int port) {
    @Override
    public String toString() {
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }
  }
}
