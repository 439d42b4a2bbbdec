package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.JobFilter;
import dev.sluice.Sluice;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Signals from SQL, and durable jobs beside transactions that the in-memory store has not. */
class DurableSqlTest extends OnPostgres {
  private Sluice waiting() {
    return engine(
        settings ->
            settings
                .pollInterval(NEVER)
                .handle(
                    TASK,
                    job -> job.awaitSignal("go", JsonNode.class, NEVER).doOnNext(job::result)));
  }

  @Test
  void sqlSignalsAJobByKeyOrById() {
    Sluice sluice = waiting();
    work(sluice, "*");
    long byKey = enqueue(sluice, TASK.with(1).key("it's 42"));
    long byId = enqueue(sluice, TASK.with(2));
    untilState(byKey, "scheduled");
    String send = in("select s.send_signal('go', '[7]', type => 'task', key => 'it''s 42')");

    assertThat(sql.number(send)).isOne();
    assertThat(sql.number(send)).isZero();
    assertThat(sql.number(in("select s.send_signal('go', id => ?)"), byId)).isOne();

    assertThat(get(sluice.await(byKey)).resultJson()).contains("[7]");
    assertThat(get(sluice.await(byId)).resultJson()).contains("true");
    Map.of(
            "' ', id => 1", "needs a name",
            "'go', 'null', id => 1", "value is null",
            "'go', key => 'k'", "by type and key",
            "'go', id => 1, type => 'task'", "either by id")
        .forEach(
            (arguments, advice) ->
                assertThatThrownBy(() -> sql.execute(in("select s.send_signal(" + arguments + ")")))
                    .hasMessageContaining(advice));
  }

  @Test
  void aSerializableSenderWakesAJobThatWasSuspendedAfterItsSnapshot() throws SQLException {
    Sluice sluice = waiting();
    long id = enqueue(sluice, TASK.with(1));

    try (Connection sender = sql.connect();
        Statement statement = sender.createStatement()) {
      statement.execute("begin isolation level serializable; select 1");
      work(sluice, "*");
      untilState(id, "scheduled");
      statement.execute(in("select s.send_signal('go', id => " + id + "); commit"));
    }

    untilState(id, "succeeded");
  }

  @Test
  void aSignalIsSeenOnceTheTransactionThatHadLockedTheJobRollsBack() throws SQLException {
    Sluice sluice = waiting();
    work(sluice, "*");
    long id = enqueue(sluice, TASK.with(1));
    untilState(id, "scheduled");

    try (Connection other = sql.connect();
        Statement statement = other.createStatement()) {
      statement.execute(in("begin; select from s.job for update"));
      assertThat(get(sluice.jobs().signal(JobFilter.ids(id), "go", 1))).isOne();
      until(() -> sql.number(in("select count(*) from s.chore where due_at > first_due_at")) > 0);
      statement.execute("rollback");
    }

    untilState(id, "succeeded");
  }
}
