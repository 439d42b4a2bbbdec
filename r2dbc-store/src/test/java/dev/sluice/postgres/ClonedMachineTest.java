package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Machines that were started from one snapshot look like one, and find each other's ports free. */
@EnabledOnOs(OS.LINUX)
class ClonedMachineTest extends OnPostgres {
  @Test
  void aProcessThatOutlivedItsFreePortKeepsItsLeaseWhenItLosesItsConnection() {
    work(engine(settings -> settings.lease(NEVER)), "*");
    String seenDead = in("select s.end_leases(array(select id from s.process))::integer");
    assertThat(sql.number(seenDead)).isZero();
    String seenAt = sql.text("select clock_timestamp()::text");
    until(
        () -> {
          sql.execute(in("select s.signal('l')"));
          return sql.number(
                  in("select count(*) from s.process where renewed_at > ?::timestamptz"), seenAt)
              > 0;
        });

    sql.execute(in("update s.process set backend = 0"));

    assertThat(sql.number(seenDead)).isZero();
  }
}
