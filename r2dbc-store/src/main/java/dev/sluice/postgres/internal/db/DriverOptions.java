package dev.sluice.postgres.internal.db;

import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.OPTIONS;

import dev.sluice.StoreException;
import io.r2dbc.postgresql.PostgresqlConnectionConfiguration;
import io.r2dbc.postgresql.PostgresqlConnectionFactory;
import io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider;
import io.r2dbc.spi.ConnectionFactoryOptions;
import io.r2dbc.spi.Option;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.netty.resources.LoopResources;

/** Turns a URL's parameters, as libpq, JDBC or R2DBC spell them, into the driver's options. */
final class DriverOptions {
  private static final Logger LOG = LoggerFactory.getLogger(DriverOptions.class);

  private static final List<String> SSL_MODES =
      List.of("disable", "allow", "prefer", "require", "verify-ca", "verify-full", "tunnel");
  private static final List<String> FILES = List.of("sslrootcert", "sslcert", "sslkey");

  private static final Map<String, String> PASSED_ON =
      Pattern.compile("\\s+")
          .splitAsStream(
              """
              applicationName autodetectExtensions channelBinding compatibilityMode currentSchema
              errorResponseLogLevel fetchSize forceBinary lockWaitTimeout maxMessageSize
              noticeLogLevel password preparedStatementCacheQueries schema socket sslCert
              sslHostnameVerifier sslKey sslNegotiation sslPassword sslRootCert sslSni
              statementTimeout tcpKeepAlive tcpNoDelay timeZone user
              """)
          .collect(Collectors.toUnmodifiableMap(PostgresUrl::key, name -> name));

  // Read here or by the URL, or settled by the store: it sizes pools, times out and finds
  // primaries.
  private static final Pattern OTHERWISE_KNOWN =
      Pattern.compile(
          "dbname|host|port|options|ssl|sslmode|pgbouncer|preparethreshold|connecttimeout"
              + "|target(servertype|sessionattrs)|(initial|max)size|max\\w+time|minidle"
              + "|validation\\w+|acquireretry");

  private DriverOptions() {}

  static void check(PostgresUrl url) {
    if (!SSL_MODES.contains(sslMode(url))) {
      throw new IllegalArgumentException(
          "The database URL's sslmode must be one of " + String.join(", ", SSL_MODES));
    }
    for (String name : url.parameters().keySet()) {
      if (!PASSED_ON.containsKey(name) && !OTHERWISE_KNOWN.matcher(name).matches()) {
        LOG.warn("The database URL's parameter \"{}\" is unknown and has no effect", name);
      }
    }
  }

  /** Blocks. */
  static PostgresqlConnectionFactory factory(
      PostgresUrl url, PostgresUrl.Address address, LoopResources loops, Duration connectLimit) {
    Map<String, String> given = new HashMap<>(url.parameters());
    given.remove("sslrootcert", "system");
    for (String name : FILES) {
      String file = given.get(name);
      if (file != null
          && !Files.isReadable(Path.of(file))
          && DriverOptions.class.getClassLoader().getResource(file) == null) {
        throw new StoreException(
            "the URL's " + name + " names " + file + ", which cannot be read", false, null);
      }
    }
    Map<String, String> options = defaults(given);
    given.forEach(
        (name, value) -> {
          if (PASSED_ON.containsKey(name)) {
            options.put(PASSED_ON.get(name), value);
          }
        });
    options.put("sslMode", sslMode(url));
    options.put("database", given.getOrDefault("dbname", options.get("user")));
    if (address.host().startsWith("/")) {
      options.put("socket", address.host() + "/.s.PGSQL." + address.port());
    }
    ConnectionFactoryOptions.Builder all = ConnectionFactoryOptions.builder();
    options.forEach((name, value) -> all.option(Option.valueOf(name), value));
    all.option(ConnectionFactoryOptions.HOST, address.host())
        .option(ConnectionFactoryOptions.PORT, address.port());
    String startup = given.get("options");
    if (startup != null && startup.startsWith("-")) {
      all.option(OPTIONS, Map.of("options", startup));
    } else if (startup != null) {
      all.option(Option.valueOf("options"), startup);
    }
    try {
      PostgresqlConnectionConfiguration.Builder configuration =
          PostgresqlConnectionFactoryProvider.builder(all.build());
      return new PostgresqlConnectionFactory(
          configuration.loopResources(loops).connectTimeout(connectLimit).build());
    } catch (RuntimeException e) {
      // The driver quotes the value that it refuses, so only a cleaned message is kept.
      String message = String.valueOf(e.getMessage());
      for (String secret : List.of("password", "sslpassword")) {
        message = given.containsKey(secret) ? message.replace(given.get(secret), "***") : message;
      }
      throw new StoreException(
          "the driver refuses a parameter of the URL (" + message + ")", false, null);
    }
  }

  private static Map<String, String> defaults(Map<String, String> given) {
    boolean unprepared =
        "true".equals(given.get("pgbouncer")) || "0".equals(given.get("preparethreshold"));
    return new HashMap<>(
        Map.of(
            "user", System.getProperty("user.name"),
            "applicationName", "sluice",
            "tcpNoDelay", "true",
            "tcpKeepAlive", "true",
            "preparedStatementCacheQueries", unprepared ? "0" : "256"));
  }

  private static String sslMode(PostgresUrl url) {
    Map<String, String> given = url.parameters();
    String authority = given.get("sslrootcert");
    boolean strict = "true".equals(given.get("ssl")) || "system".equals(authority);
    String mode =
        given
            .getOrDefault("sslmode", strict ? "verify-full" : url.defaultSslMode())
            .toLowerCase(Locale.ROOT)
            .replace('_', '-');
    // As in libpq, whoever names an authority and requires TLS has the server checked against it.
    return mode.equals("require") && authority != null ? "verify-ca" : mode;
  }
}
