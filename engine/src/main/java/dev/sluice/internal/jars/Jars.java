package dev.sluice.internal.jars;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import reactor.core.scheduler.NonBlocking;

/**
 * Refuses a class path on which Sluice's jars differ in version, since they share internal classes.
 * The jars of other releases call this class, so its name and its method never change.
 */
public final class Jars {
  private static final String DIFFER = "Sluice's jars must have one version, but they are ";
  private static final String REMEDY =
      ". Give every dev.sluice dependency the same version, or import dev.sluice:sluice-bom";

  /**
   * What a jar says, with its own name put in, if this class is missing. Only 0.1.0 lacks it. As a
   * constant, the text is compiled into that jar.
   */
  public static final String BESIDE_FIRST_ENGINE =
      DIFFER + "sluice-engine 0.1.0, %s 0.2.0" + REMEDY;

  /** Each artifact, with a class that it has in every release. */
  private static final Map<String, String> ARTIFACTS =
      Map.of(
          "sluice-engine", "dev/sluice/Sluice.class",
          "sluice-r2dbc-store", "dev/sluice/postgres/PostgresStore.class",
          "sluice-console", "dev/sluice/console/Dashboard.class",
          "sluice-spring-boot-starter", "dev/sluice/spring/SluiceProperties.class",
          "sluice-micrometer", "dev/sluice/micrometer/SluiceMetrics.class",
          "sluice-jdbc", "dev/sluice/jdbc/JdbcTransactions.class",
          "sluice-kotlin", "dev/sluice/kotlin/SuspendingJob.class",
          "sluice-mail", "dev/sluice/mail/Mailer.class");

  private static volatile boolean checked;

  private Jars() {}

  /** Throws a {@link LinkageError} that names the jars. It reads them once, where it may block. */
  public static void requireOneVersion() {
    // Schedulers would start the logger, which the command line has yet to configure.
    if (!checked && !(Thread.currentThread() instanceof NonBlocking)) {
      requireOneVersion(Jars.class.getClassLoader());
      checked = true;
    }
  }

  static void requireOneVersion(ClassLoader loader) {
    Map<String, String> versions = new TreeMap<>();
    ARTIFACTS.forEach(
        (artifact, member) ->
            versionOf(artifact, member, loader).ifPresent(found -> versions.put(artifact, found)));
    if (Set.copyOf(versions.values()).size() > 1) {
      throw new LinkageError(
          versions.entrySet().stream()
              .map(jar -> jar.getKey() + " " + jar.getValue())
              .collect(joining(", ", DIFFER, REMEDY)));
    }
  }

  /**
   * Reads Maven's record in the very jar that the class comes from. A shaded jar's manifest is the
   * application's, and an IDE's folder may hold the record of an earlier build, so neither counts.
   */
  private static Optional<String> versionOf(String artifact, String member, ClassLoader loader) {
    URL found = loader.getResource(member);
    if (found == null || found.getProtocol().equals("file")) {
      return Optional.empty();
    }
    String record = "META-INF/maven/dev.sluice/" + artifact + "/pom.properties";
    String beside = found.toString().replace(member, record);
    Optional<URL> own =
        loader.resources(record).filter(it -> beside.equals(it.toString())).findAny();
    if (own.isEmpty()) {
      return Optional.empty();
    }
    try (InputStream in = own.get().openStream()) {
      Properties properties = new Properties();
      properties.load(in);
      return Optional.ofNullable(properties.getProperty("version"));
    } catch (IOException unreadable) {
      return Optional.empty();
    }
  }
}
