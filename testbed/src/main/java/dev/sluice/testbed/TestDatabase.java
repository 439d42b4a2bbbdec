package dev.sluice.testbed;

import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * The one server that the tests of a JVM share: {@code SLUICE_TEST_URL}, else Testcontainers where
 * Docker answers, else an embedded one without {@code fsync}. A test takes a schema of its own. A
 * test that harms its server starts a {@link LocalPostgres} instead.
 */
public final class TestDatabase {
  private static final Queue<String> SCHEMAS = new ConcurrentLinkedQueue<>();
  private static @Nullable String url;

  private TestDatabase() {}

  /** The server's {@code postgresql://} URL. The first call chooses the server and says which. */
  public static synchronized String url() {
    if (url == null) {
      url = choose();
    }
    return url;
  }

  /** The server's JDBC URL, credentials included. */
  public static String jdbcUrl() {
    return DatabaseUrl.parse(url()).jdbcUrl();
  }

  /** Runs SQL on the server. */
  public static Sql sql() {
    return Sql.at(url());
  }

  /** A name that no schema has. At {@code SLUICE_TEST_URL} it is dropped when the JVM exits. */
  public static String newSchema() {
    String name = "test_" + UUID.randomUUID().toString().replace("-", "").substring(0, 20);
    SCHEMAS.add(name);
    return name;
  }

  private static String choose() {
    String given = System.getenv("SLUICE_TEST_URL");
    if (given != null && !given.isBlank()) {
      String chosen = announce("SLUICE_TEST_URL", DatabaseUrl.parse(given).url());
      Runtime.getRuntime().addShutdownHook(new Thread(() -> dropSchemas(chosen)));
      return chosen;
    }
    if (DockerPostgres.dockerAnswers()) {
      return announce("Testcontainers", DockerPostgres.start());
    }
    return announce(
        "embedded, since SLUICE_TEST_URL is not set and Docker does not answer",
        LocalPostgres.builder().durable(false).start().url());
  }

  private static String announce(String source, String chosen) {
    String version = Sql.at(chosen).text("show server_version");
    BuildConsole.say(
        "Tests use PostgreSQL %s at %s (%s)".formatted(version, DatabaseUrl.parse(chosen), source));
    return chosen;
  }

  private static void dropSchemas(String from) {
    SCHEMAS.forEach(name -> Sql.at(from).execute("drop schema if exists " + name + " cascade"));
  }
}
