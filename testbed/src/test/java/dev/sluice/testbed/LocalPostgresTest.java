package dev.sluice.testbed;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class LocalPostgresTest {
  @Test
  void commitsSurviveACrashAndAFailover() {
    try (var primary = LocalPostgres.launch()) {
      assertThat(primary.sql().text("show fsync")).isEqualTo("on");
      primary.sql().execute("create table kept as select 1 as n");
      primary.crash();
      assertThatThrownBy(() -> primary.sql().text("select 1"))
          .hasMessageContaining("Cannot connect");
      primary.start();
      assertThat(primary.log()).contains("automatic recovery");

      try (var standby = primary.startStandby()) {
        primary.sql().execute("insert into kept values (2)");
        primary.crash();
        standby.promote();
        standby.sql().execute("insert into kept values (3)");
        assertThat(standby.sql().numbers("select n from kept order by n"))
            .containsExactly(1L, 2L, 3L);
      }
    }
  }

  @Test
  void servesVerifiableTlsAndDemandsItsPassword() {
    try (var server = LocalPostgres.builder().durable(false).tls().password("p@ss w+rd").start()) {
      Sql verified =
          Sql.at(server.url() + "?sslmode=verify-full&sslrootcert=" + server.certificate());
      assertThat(verified.text("select ssl from pg_stat_ssl where pid = pg_backend_pid()"))
          .isEqualTo("t");
      assertThatThrownBy(() -> Sql.at(server.url().replace("p%40ss", "wrong")).text("select 1"))
          .hasMessageContaining("password authentication failed");
    }
  }

  @Test
  void aKilledJvmLeavesNoServerBehind() throws IOException {
    Process owner =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                Owner.class.getName())
            .start();
    try {
      Path data = Path.of(owner.inputReader(UTF_8).readLine());
      long pid = Long.parseLong(Files.readAllLines(data.resolve("postmaster.pid")).get(0));
      ProcessHandle server = ProcessHandle.of(pid).orElseThrow();
      owner.destroyForcibly();
      await().until(() -> !Files.exists(data) && server.info().command().isEmpty());
    } finally {
      owner.destroyForcibly();
    }
  }

  static final class Owner {
    public static void main(String[] args) throws InterruptedException {
      var server = LocalPostgres.builder().durable(false).start();
      System.out.println(server.sql().text("show data_directory"));
      Thread.currentThread().join();
    }
  }
}
