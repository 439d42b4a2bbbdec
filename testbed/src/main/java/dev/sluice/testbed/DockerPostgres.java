package dev.sluice.testbed;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.postgresql.PostgreSQLContainer;

/** PostgreSQL in a container, which Testcontainers removes after the JVM exits. */
final class DockerPostgres {
  private DockerPostgres() {}

  /**
   * Testcontainers takes seconds to give up, so it is asked only where there is a sign of Docker.
   */
  static boolean dockerAnswers() {
    return configured() && DockerClientFactory.instance().isDockerAvailable();
  }

  static String start() {
    var container = new PostgreSQLContainer("postgres:17-alpine");
    container.setCommand("postgres", "-c", "fsync=off", "-c", "max_connections=300");
    container.start();
    return new DatabaseUrl(
            container.getHost(),
            container.getFirstMappedPort(),
            container.getDatabaseName(),
            container.getUsername(),
            container.getPassword(),
            "")
        .url();
  }

  private static boolean configured() {
    String home = System.getProperty("user.home");
    return System.getenv("DOCKER_HOST") != null
        || Stream.of(
                Path.of("/var/run/docker.sock"),
                Path.of(System.getenv().getOrDefault("XDG_RUNTIME_DIR", "/run"), "docker.sock"),
                Path.of(home, ".docker", "run", "docker.sock"),
                Path.of(home, ".docker", "desktop"),
                Path.of(home, ".testcontainers.properties"))
            .anyMatch(Files::exists);
  }
}
