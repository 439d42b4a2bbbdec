package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.DatabaseUrl;
import dev.sluice.testbed.Installed;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;

/** A PgBouncer in transaction mode on a loopback port. */
final class PgBouncer implements AutoCloseable {
  private final Process process;
  private final DatabaseUrl address;

  PgBouncer(String serverUrl, Path directory, String settings) throws IOException {
    Path program = Installed.pgBouncer();
    DatabaseUrl server = DatabaseUrl.parse(serverUrl);
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      address = server.at("127.0.0.1", free.getLocalPort());
    }
    Path configuration = directory.resolve("pgbouncer.ini");
    Files.writeString(
        configuration,
        """
        [databases]
        %s = host=%s port=%s user=%s %s
        [pgbouncer]
        listen_addr = 127.0.0.1
        listen_port = %s
        unix_socket_dir =
        auth_type = any
        pool_mode = transaction
        default_pool_size = 3
        %s
        """
            .formatted(
                server.database(),
                server.host(),
                server.port(),
                server.user(),
                server.password().isEmpty() ? "" : "password='" + server.password() + "'",
                address.port(),
                settings));
    List<String> command = new ArrayList<>(List.of(program.toString(), configuration.toString()));
    if (System.getProperty("user.name").equals("root")) {
      Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwxr-xr-x"));
      command.add(1, "--user=nobody");
    }
    Path log = directory.resolve("log");
    process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    OnPostgres.until(() -> !process.isAlive() || Files.readString(log).contains("process up"));
    assertThat(process.isAlive()).as(Files.readString(log)).isTrue();
  }

  String url() {
    return address.url();
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
