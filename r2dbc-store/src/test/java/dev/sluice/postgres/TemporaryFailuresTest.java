package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.sluice.Sluice;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A failure is temporary when the same call may well succeed if it is made again. */
class TemporaryFailuresTest extends OnPostgres {
  @Test
  void transactionTimeoutIsTemporaryAndCostsOnlyItsOwnCall() {
    assumeTrue(sql.number("select current_setting('server_version_num')::int") >= 170_000);
    Sluice sluice = client();
    beforeInsert(
        "if new.priority = 1 then set local transaction_timeout = 10; perform pg_sleep(30); end if");

    assertThat(storeFailure(sluice.enqueue(TASK.with(1).priority(1))).isTemporary()).isTrue();
    assertThat(state(enqueue(sluice, TASK.with(2)))).isEqualTo("ready");
  }

  @Test
  void eachStateIsJudgedByWhetherItPasses() {
    Sluice sluice = client();
    beforeInsert("raise using errcode = new.queue");

    for (String state :
        List.of(
            "08006", "25006", "25P03", "25P04", "40001", "40P01", "53100", "53300", "55006",
            "55P03", "57014", "57P01", "57P05", "58030", "72000")) {
      assertThat(storeFailure(sluice.enqueue(TASK.with(1).queue(state))).isTemporary())
          .as(state)
          .isTrue();
    }
    for (String state : List.of("22P05", "23505", "25P02", "28000", "42501", "54000", "XX001")) {
      assertThat(storeFailure(sluice.enqueue(TASK.with(1).queue(state))).isTemporary())
          .as(state)
          .isFalse();
    }
  }

  private void beforeInsert(String statement) {
    sql.execute(
        in(
            "create function s.trouble() returns trigger language plpgsql as $$ begin "
                + statement
                + "; return new; end $$;"
                + "create trigger trouble before insert on s.job for each row execute function s.trouble()"));
  }
}
