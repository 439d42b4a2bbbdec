package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.LocalPostgres;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * However the server comes back, each process gets a lease to report before it is taken for dead.
 */
@Tag("slow")
class GraceAfterOutageTest extends OnPostgres {
  private static final String RESCUE_TIME = "select s.rescue_time(p) from s.process p where id = 1";

  private LocalPostgres server;

  @BeforeEach
  void leaveAProcessWhoseLeaseHasRunOut() {
    server = server(LocalPostgres.builder());
    engine(storeAt(server.url()), settings -> settings);
    sql.execute(
        in(
            "insert into s.process values (1, '', 1, '', '{}', '[]', '[]', '{}', null, '{}', '1 h',"
                + " now(), now(), now())"));
  }

  @Test
  void afterABackendsCrash() {
    String before = sql.text("select now()");
    String started = sql.text("select pg_postmaster_start_time()");
    long checkpointer =
        sql.number("select pid from pg_stat_activity where backend_type = 'checkpointer'");

    ProcessHandle.of(checkpointer).orElseThrow().destroyForcibly();

    patiently()
        .ignoreExceptions()
        .until(
            () ->
                sql.number("select pid from pg_stat_activity where backend_type = 'checkpointer'")
                    != checkpointer);
    assertThat(sql.text("select pg_postmaster_start_time()")).isEqualTo(started);
    assertGraceRunsFrom(before, server);
  }

  @Test
  void afterAPromotion() {
    LocalPostgres standby = closing(server.startStandby());
    String before = sql.text("select now()");
    server.stop();

    standby.promote();

    sql = standby.sql();
    assertGraceRunsFrom(before, standby);
  }

  private void assertGraceRunsFrom(String moment, LocalPostgres serving) {
    work(engine(storeAt(serving.url()), OnPostgres::unpolled), "*");
    String rescueTime = sql.text(in(RESCUE_TIME));

    assertThat(sql.text("select ?::timestamptz > ?::timestamptz + '1 h'", rescueTime, moment))
        .isEqualTo("t");
    assertThat(sql.text(in(RESCUE_TIME))).as("the grace ends").isEqualTo(rescueTime);
  }
}
