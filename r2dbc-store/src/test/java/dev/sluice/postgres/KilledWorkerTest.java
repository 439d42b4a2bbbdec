package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Every lease here lasts an hour, so a job that is rescued has not waited for one. */
@Tag("slow")
@EnabledOnOs(OS.LINUX)
class KilledWorkerTest extends OnPostgres {
  private static final String HERE = "(select machine from s.process where id > 9 limit 1)";

  @TempDir Path directory;

  private void startNeighbour() {
    work(engine(settings -> unpolled(settings).lease(NEVER)), "*");
  }

  @Test
  void aProcessThatIsFrozenAndCutOffKeepsItsJobUntilItIsKilled() throws Exception {
    work(engine(settings -> settings.lease(NEVER)), "other");
    long id = enqueue(client(), TASK.with(1));
    Node node = closing(new Node(schema, NEVER, directory));
    until(() -> node.output().contains("started " + id));
    node.signal("STOP");
    long backend =
        sql.number(
            in("select backend from s.process p join s.job j on j.owner = p.id where j.id = ?"),
            id);
    sql.execute("select pg_terminate_backend(?::integer)", backend);
    until(() -> sql.number("select count(*) from pg_stat_activity where pid = ?", backend) == 0);

    awaitALook();
    assertThat(state(id)).isEqualTo("running");

    node.close();

    untilState(id, "ready");
    assertThat(attempts(id)).containsExactly("interrupted");
  }

  @Test
  void theProcessThatIsStartedInPlaceOfAKilledOneRunsItsJob() throws IOException {
    long id = enqueue(client(), TASK.with(1));
    try (Node node = new Node(schema, NEVER, directory)) {
      until(() -> node.output().contains("started " + id));
    }

    work(
        engine(
            storeAt(TestDatabase.url()).notifications(false),
            settings -> unpolled(settings).lease(NEVER)),
        "*");

    untilState(id, "succeeded");
  }

  @Test
  void aFreePortProvesNothingOfAnotherMachineOrOfAProcessThatIsStillConnected() throws IOException {
    startNeighbour();
    addProcess(2, "'elsewhere'", "0");
    addProcess(3, HERE, "(select pid from pg_stat_activity where backend_type = 'checkpointer')");
    addProcess(4, "null", "null");

    awaitALook();

    assertThat(sql.numbers(in("select id from s.process where id < 9 and expires_at > now()")))
        .containsExactlyInAnyOrder(2L, 3L, 4L);
  }

  /** Returns once a worker has judged all of its neighbours, by giving it one that is dead. */
  private void awaitALook() throws IOException {
    addProcess(1, HERE, "0");
    until(
        () -> {
          sql.execute(in("select s.signal('l')")); // The worker may not have been listening yet.
          return sql.number(in("select count(*) from s.process where id = 1")) == 0;
        });
  }

  private void addProcess(int id, String machine, String backend) throws IOException {
    int freePort;
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      freePort = socket.getLocalPort();
    }
    sql.execute(
        in(
            """
            insert into s.process (id, host, pid, version, types, queues, pools, running, lease,
                                   started_at, renewed_at, expires_at, machine, port, backend)
            values (%d, '', 1, '', '{}', '[]', '[]', '{}', '1 h', now(), now(), now() + '1 h', %s, %d, %s)
            """
                .formatted(id, machine, freePort, backend)));
  }
}
