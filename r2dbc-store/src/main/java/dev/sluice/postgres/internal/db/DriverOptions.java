package dev.sluice.postgres.internal.db;

import static io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider.OPTIONS;
import static java.util.Map.entry;

import dev.sluice.StoreException;
import io.r2dbc.postgresql.PostgresqlConnectionConfiguration;
import io.r2dbc.postgresql.PostgresqlConnectionFactory;
import io.r2dbc.postgresql.PostgresqlConnectionFactoryProvider;
import io.r2dbc.spi.ConnectionFactoryOptions;
import io.r2dbc.spi.Option;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TimeZone;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.netty.resources.LoopResources;

/** Turns a URL's parameters, as libpq, JDBC or R2DBC spell them, into the driver's options. */
final class DriverOptions {
  private static final Logger LOG = LoggerFactory.getLogger(DriverOptions.class);

  private static final List<String> SSL_MODES =
      List.of(
          "disable",
          "allow",
          "prefer",
          "require",
          "no-verify",
          "verify-ca",
          "verify-full",
          "tunnel");
  private static final List<String> FILES = List.of("sslrootcert", "sslcert", "sslkey");

  private static final Map<String, String> PASSED_ON =
      Pattern.compile("\\s+")
          .splitAsStream(
              """
              applicationName autodetectExtensions channelBinding compatibilityMode currentSchema
              errorResponseLogLevel fetchSize forceBinary lockWaitTimeout maxMessageSize
              noticeLogLevel password preparedStatementCacheQueries schema socket sslCert
              sslHostnameVerifier sslKey sslNegotiation sslPassword sslRootCert sslSni
              statementTimeout tcpKeepAlive tcpNoDelay user
              """)
          .collect(Collectors.toUnmodifiableMap(PostgresUrl::key, name -> name));

  // Read here or by the URL, or settled by the store: it sizes pools, times out and finds
  // primaries.
  private static final Pattern OTHERWISE_KNOWN =
      Pattern.compile(
          "dbname|host|port|options|ssl|sslmode|requiressl|timezone|pgbouncer|preparethreshold|connecttimeout"
              + "|target(servertype|sessionattrs)|(initial|max)size|max\\w+time|minidle"
              + "|validation\\w+|acquireretry");

  private static final String UNCHECKED_FACTORY = "org.postgresql.ssl.NonValidatingFactory";

  // Neon's and Supabase's proxies look for these words among libpq's options.
  private static final Pattern LIBPQ_OPTIONS =
      Pattern.compile("-|(endpoint|project|reference)=[^;]*$");

  /** libpq's variables, and the parameter that does the work of each. */
  private static final Map<String, String> VARIABLES =
      Map.ofEntries(
          entry("PGHOST", "host"),
          entry("PGHOSTADDR", "host"),
          entry("PGPORT", "port"),
          entry("PGDATABASE", "dbname"),
          entry("PGUSER", "user"),
          entry("PGPASSFILE", "password"),
          entry("PGOPTIONS", "options"),
          entry("PGAPPNAME", "application_name"),
          entry("PGTZ", "timeZone"),
          entry("PGCHANNELBINDING", "channel_binding"),
          entry("PGREQUIRESSL", "sslmode"),
          entry("PGSSLMODE", "sslmode"),
          entry("PGSSLROOTCERT", "sslrootcert"),
          entry("PGSSLCERT", "sslcert"),
          entry("PGSSLKEY", "sslkey"),
          entry("PGSSLNEGOTIATION", "sslnegotiation"),
          entry("PGSSLSNI", "sslsni"));

  private static final Pattern UNSUPPORTED_VARIABLE =
      Pattern.compile("PG(SSL|GSS|KRB|REQUIRE|SERVICE)[A-Z]*");

  private DriverOptions() {}

  /** Refuses what cannot be read, and warns of each setting that will not do what it says. */
  static void check(PostgresUrl url, Map<String, String> environment) {
    Map<String, String> given = url.parameters();
    if (!SSL_MODES.contains(sslMode(url))) {
      throw new IllegalArgumentException(
          "The database URL's sslmode must be one of " + String.join(", ", SSL_MODES));
    }
    given.forEach(
        (name, value) -> {
          if (!PASSED_ON.containsKey(name)
              && !OTHERWISE_KNOWN.matcher(name).matches()
              && !value.equals(UNCHECKED_FACTORY)) {
            LOG.warn("The database URL's parameter \"{}\" is unknown and has no effect", name);
          }
        });
    checkTls(given, sslMode(url));
    // Reading them would send a program to another database than the one that its URL has meant.
    for (String variable : new TreeSet<>(environment.keySet())) {
      String parameter = VARIABLES.get(variable);
      if (parameter != null && !given.containsKey(PostgresUrl.key(parameter))) {
        LOG.warn("{} is set and has no effect. Give {} in the database URL", variable, parameter);
      } else if (parameter == null && UNSUPPORTED_VARIABLE.matcher(variable).matches()) {
        LOG.warn("{} is set and has no effect: Sluice does not support that setting", variable);
      }
    }
  }

  private static void checkTls(Map<String, String> given, String mode) {
    if (given.containsKey("sslrootcert") && !mode.startsWith("verify")) {
      LOG.warn(
          "The database URL's sslrootcert has no effect with sslmode={}. Use verify-full", mode);
    }
    if (given.containsKey("sslcert") && mode.equals("disable")) {
      LOG.warn("The database URL's sslcert has no effect without TLS. Add sslmode=verify-full");
    }
    if (!given.containsKey("sslmode") && sslIsLooselyOn(given) && mode.equals("require")) {
      LOG.warn(
          "The database URL's ssl parameter turns TLS on, but the server's certificate is not"
              + " checked. Use sslmode=verify-full, or sslmode=require to accept that");
    }
    if ("require".equalsIgnoreCase(given.get("channelbinding")) && !mode.equals("verify-full")) {
      LOG.warn(
          "The database URL's channel_binding=require is enforced only if the server asks for a"
              + " SCRAM password, so it does not prove who the server is. Use sslmode=verify-full");
    }
  }

  /** The zone that the URL names, or else the JVM's, by a name that is not Java's alone. */
  static TimeZone zone(PostgresUrl url) {
    String named = url.parameters().get("timezone");
    TimeZone zone = named == null ? TimeZone.getDefault() : TimeZone.getTimeZone(named);
    String fullName = ZoneId.SHORT_IDS.get(zone.getID());
    return fullName == null ? zone : TimeZone.getTimeZone(ZoneId.of(fullName));
  }

  /** What stands in for a zone that the server does not know. */
  static TimeZone presentOffset(TimeZone zone) {
    ZoneOffset offset =
        ZoneOffset.ofTotalSeconds(zone.getOffset(System.currentTimeMillis()) / 1000);
    LOG.warn(
        "PostgreSQL does not know the time zone {}, so Sluice's connections use {}. To choose"
            + " another, give timeZone in the database URL",
        zone.getID(),
        offset);
    return TimeZone.getTimeZone(offset);
  }

  /** Blocks. */
  static PostgresqlConnectionFactory factory(
      PostgresUrl url,
      PostgresUrl.Address address,
      TimeZone zone,
      LoopResources loops,
      Duration connectLimit) {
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
    options.put("sslMode", sslMode(url).replace("no-verify", "require"));
    options.put("database", given.getOrDefault("dbname", options.get("user")));
    if (address.host().startsWith("/")) {
      options.put("socket", address.host() + "/.s.PGSQL." + address.port());
    }
    ConnectionFactoryOptions.Builder all = ConnectionFactoryOptions.builder();
    options.forEach((name, value) -> all.option(Option.valueOf(name), value));
    all.option(ConnectionFactoryOptions.HOST, address.host())
        .option(ConnectionFactoryOptions.PORT, address.port());
    String startup = given.get("options");
    if (startup != null && LIBPQ_OPTIONS.matcher(startup).lookingAt()) {
      all.option(OPTIONS, Map.of("options", startup));
    } else if (startup != null) {
      all.option(Option.valueOf("options"), startup);
    }
    try {
      PostgresqlConnectionConfiguration.Builder configuration =
          PostgresqlConnectionFactoryProvider.builder(all.build());
      return new PostgresqlConnectionFactory(
          configuration.timeZone(zone).loopResources(loops).connectTimeout(connectLimit).build());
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
    String mode = spelled(given.getOrDefault("sslmode", impliedSslMode(url)));
    // As in libpq, whoever names an authority and requires TLS has the server checked against it.
    return mode.equals("require") && authority != null ? "verify-ca" : mode;
  }

  /** What JDBC's, node-postgres's and old libpq's parameters mean where sslmode is not given. */
  private static String impliedSslMode(PostgresUrl url) {
    Map<String, String> given = url.parameters();
    String ssl = given.getOrDefault("ssl", "");
    if ("system".equals(given.get("sslrootcert"))) {
      return "verify-full";
    }
    if (ssl.equals("true")) {
      return UNCHECKED_FACTORY.equals(given.get("sslfactory")) ? "no-verify" : "verify-full";
    }
    if (SSL_MODES.contains(spelled(ssl))) {
      return ssl;
    }
    return sslIsLooselyOn(given) || "1".equals(given.get("requiressl"))
        ? "require"
        : url.defaultSslMode();
  }

  /** Whether ssl is something like 1 or on, which says nothing of the certificate. */
  private static boolean sslIsLooselyOn(Map<String, String> given) {
    String ssl = spelled(given.getOrDefault("ssl", "false"));
    return !SSL_MODES.contains(ssl) && !ssl.matches("false|0|no|off");
  }

  private static String spelled(String mode) {
    return mode.toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
