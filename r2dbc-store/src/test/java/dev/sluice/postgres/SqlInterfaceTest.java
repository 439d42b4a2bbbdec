package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlInterfaceTest extends OnPostgres {
  @Test
  void aJobFromSqlRunsAndEveryAttemptShowsInTheViews() {
    JobType<Integer> flaky = TASK.backoff(Backoff.fixed(Duration.ZERO));
    work(
        engine(
            settings ->
                settings
                    .pollInterval(NEVER)
                    .handleBlocking(
                        flaky,
                        job -> {
                          if (job.attempt() == 1) {
                            throw new IOException("first try");
                          }
                          job.result(job.args() + 1);
                        })),
        "*");

    long id = sql.number(in("select s.enqueue('task', '41', queue => 'mail', priority => -3)"));

    untilState(id, "succeeded");
    assertThat(
            sql.text(
                in(
                    """
                    select concat_ws(' ', type, queue, priority, args, attempts, result, error,
                                     enqueued_at <= run_at and run_at <= finished_at)
                    from s.jobs
                    """)))
        .isEqualTo("task mail -3 41 2 42 t");
    assertThat(attempts(id)).containsExactly("failed", "succeeded");
    assertThat(
            sql.text(
                in("select error from s.attempts where attempt = 1 and started_at <= finished_at")))
        .contains("java.io.IOException: first try");
  }

  @Test
  void aJobFromSqlKeepsItsTimeAndItsTransaction() {
    client();

    long id = sql.number(in("select s.enqueue('task', run_at => now() + interval '1 day')"));
    sql.execute(in("begin; select s.enqueue('task'); rollback"));

    assertThat(sql.numbers(in("select id from s.jobs"))).containsExactly(id);
    assertThat(state(id)).isEqualTo("scheduled");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "null | type needs a name",
        "repeat('x', 201) | 1 to 200 characters",
        "'task', queue => 'a,b' | queue needs a name",
        "'task', priority => null | priority is null",
        "'task', run_at => 'infinity' | years 1 to 9999"
      })
  void theFunctionRefusesWhatJavaRefuses(String arguments, String advice) {
    client();

    assertThatIllegalStateException()
        .isThrownBy(() -> sql.execute(in("select s.enqueue(" + arguments + ")")))
        .withMessageContaining(advice);
  }

  @Test
  void aSessionCanKeepItsWritesFromNotifying() throws SQLException {
    client();
    java.sql.Connection session = closing(sql.connect());
    try (var statement = session.createStatement()) {
      statement.execute("listen sluice_" + schema);

      statement.execute(
          in(
              "begin; set local sluice_signals.mode = off; select s.enqueue('task', queue => 'quiet'); commit"));
      statement.execute(in("select s.enqueue('task', queue => 'loud')"));
    }

    assertThat(session.unwrap(org.postgresql.PGConnection.class).getNotifications())
        .singleElement()
        .satisfies(heard -> assertThat(heard.getParameter()).endsWith(" loud"));
  }
}
