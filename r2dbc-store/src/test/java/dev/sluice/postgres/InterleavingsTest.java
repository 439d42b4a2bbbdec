package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.Sluice;
import dev.sluice.testbed.Sql;
import dev.sluice.testbed.TestDatabase;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Calls the SQL functions in orders that workers reach only by chance. Ids count from 1. */
@Tag("slow")
class InterleavingsTest {
  private static final String PLAIN = "\"type\": \"plain\", \"queue\": \"q\", \"priority\": 0";
  private static final String LIMITED = "\"type\": \"limited\", \"queue\": \"q\", \"priority\": 0";
  private static final String SECOND_STEP =
      "select s.add_to_batch('[{" + PLAIN + ", \"step\": \"b\", \"depends_on\": [\"a\"]}]', 1)";

  private final String schema = TestDatabase.newSchema();
  private final Sql sql = TestDatabase.sql();
  private final List<Connection> transactions = new ArrayList<>();

  @BeforeEach
  void migrateAndTakeALease() {
    try (PostgresStore store = PostgresStore.builder(TestDatabase.url()).schema(schema).build()) {
      Sluice sluice = Sluice.builder(store).build();
      sluice.migrate().block();
      sluice.close();
    }
    run(
        """
        select s.renew('{"id": 1, "host": "h", "pid": 1, "version": "1", "types": ["plain", "limited"],
          "queues": [{"included": ["*"], "excluded": []}], "pools": [], "running": []}', 3600000000, true)
        """);
  }

  @AfterEach
  void close() throws SQLException {
    for (Connection transaction : transactions) {
      transaction.close();
    }
  }

  @Test
  void aThrottleOpensAgainWhileTheJobThatItWokeStillRuns() {
    insert(3, LIMITED + ", " + limit(1, Duration.ofHours(1)));
    assertThat(claim(10)).containsExactly(1L);

    for (long next = 2; next <= 3; next++) {
      run("update s.slot set expires_at = expires_at - interval '1 hour'");
      run("update s.alarm set due_at = due_at - interval '1 hour'");
      run("select s.tick()");
      assertThat(claim(10)).containsExactly(next);
    }
  }

  @Test
  void aStepAddedWhileItsParentCompletesInATransactionRuns() throws SQLException {
    startFirstStep();
    Connection handler =
        begin(
            """
            select s.complete(1, '{"id": 1, "claim": 1, "kind": "succeeded", "attempted": true}', 60000)
            """);

    run(SECOND_STEP);
    run("select s.tick()");
    handler.commit();
    run("select s.tick()");

    assertThat(claim(10)).containsExactly(2L);
  }

  @Test
  void aStepAddedWhileItsParentsOutcomeWaitsToBeSettledRuns() throws SQLException {
    startFirstStep();
    Connection settler = begin("select s.lock_ties()");
    CompletableFuture<Void> outcome = CompletableFuture.runAsync(() -> succeed(1));
    untilSomeoneWaitsFor(settler);

    run(SECOND_STEP);
    run(settler, "select s.do_chores()");
    settler.commit();
    outcome.join();

    assertThat(claim(10)).containsExactly(2L);
  }

  @Test
  void aJobThatGetsItsKeysUnderARunningClaimStillWaitsForItsLimit() throws SQLException {
    insert(2, LIMITED);
    run(
        """
        alter function s.is_stale rename to was_stale;
        create function s.is_stale(j s.job, types text[], versions integer[]) returns boolean
        language plpgsql stable as $$
        begin
          perform pg_advisory_xact_lock_shared(hashtext('s.gate'));
          return s.was_stale(j, types, versions);
        end $$
        """);
    Connection rival = begin("select pg_advisory_xact_lock(hashtext('s.gate'))");
    CompletableFuture<List<Long>> slow = CompletableFuture.supplyAsync(() -> claim(10));
    untilSomeoneWaitsFor(rival);

    run(rival, claiming(1, keysFor(1, 2)));
    rival.commit();

    assertThat(slow.join()).isEmpty();
    assertThat(claim(10)).isEmpty();
    assertThat(sql.texts(in("select state from s.jobs order by id")))
        .containsExactly("running", "blocked");
  }

  @Test
  void aJobWhoseKeysFailedAtFirstTakesThemWhileItIsSnoozed() {
    insert(1, LIMITED + ", \"limit_version\": 7, \"delay\": 3600000000");

    run(claiming(1, keysFor(1)));
    run("select s.act('run_now', '{1}', '{scheduled}', null)");

    assertThat(claim(1)).containsExactly(1L);
    assertThat(sql.numbers(in("select job_id from s.slot"))).containsExactly(1L);
  }

  @Test
  void aCancelThatIsSettledLateDoesNotFreeTheSlotOfTheRetry() {
    insert(2, LIMITED + ", " + limit(1, Duration.ZERO));
    claim(10);
    run("select s.act('cancel', '{2}', '{blocked}', null)");
    run("select s.act('retry', '{2}', '{cancelled}', null)");
    succeed(1);
    assertThat(sql.numbers(claiming(1, keysFor(2)))).containsExactly(2L);

    run("select s.tick()");
    insert(1, LIMITED + ", " + limit(1, Duration.ZERO));

    assertThat(claim(10)).isEmpty();
  }

  @Test
  void choresDoNotPileUpBehindALockedJobInALine() throws SQLException {
    insert(12, LIMITED + ", " + limit(2, Duration.ZERO));
    claim(20);
    begin("select s.act('cancel', '{3}', '{blocked}', null)");
    succeed(1);

    for (long running = 2, next = 4; next <= 12; running = next++) {
      run("update s.chore set due_at = due_at + interval '1 hour'");
      succeed(running);
      assertThat(claim(20)).containsExactly(next);
    }

    assertThat(sql.number(in("select count(*) from s.chore"))).isOne();
  }

  @Test
  void aTickWaitsForAnotherInsteadOfLockingWhatThatMakesReady() throws SQLException {
    insert(1, PLAIN + ", \"delay\": 3600000000");
    run("update s.job set run_at = run_at - interval '1 hour'");
    Connection first = begin("select s.tick()");

    CompletableFuture<Void> second = CompletableFuture.runAsync(() -> run("select s.tick()"));
    untilSomeoneWaitsFor(first);
    first.commit();
    second.join();

    assertThat(claim(1)).containsExactly(1L);
  }

  @Test
  void progressThatComesTooLateHidesNoJobFromAClaim() throws SQLException {
    insert(1, PLAIN);
    claim(1);
    run("select s.recover(1, 1)");
    run("update s.process set voided = '{}'");

    begin("select s.save(1, 1, 1, null, '{1,2}')");

    assertThat(claim(1)).containsExactly(1L);
  }

  @Test
  void jobsThatLeaveTheirLineWhileTheirPauseIsLiftedAreAnnounced() throws SQLException {
    insert(41, LIMITED + ", \"labels\": [\"x\"], " + limit(1, Duration.ZERO));
    assertThat(claim(50)).containsExactly(1L);
    run("select s.set_pause('label', 'x', true, null)");
    run(
        """
        create table s.heard (payload text);
        create or replace function s.signal(payload text) returns void
        language sql as $$ insert into s.heard values (payload) $$
        """);
    Connection outcome = begin("select s.succeed(1, '{1}', '{1}')");
    run("select s.set_pause('label', 'x', false, null)");
    assertThat(claim(1)).isEmpty();
    run("delete from s.heard");

    outcome.commit();

    assertThat(sql.texts(in("select payload from s.heard"))).contains("*");
    assertThat(claim(1)).containsExactly(2L);
  }

  private void startFirstStep() {
    run(
        """
        insert into s.batch (description, properties, callbacks, armed, created_at)
        values ('', '{}', '{}', '{}', now())
        """);
    run("select s.add_to_batch('[{" + PLAIN + ", \"step\": \"a\"}]', 1)");
    assertThat(claim(1)).containsExactly(1L);
  }

  private static String limit(int max, Duration window) {
    return """
    "limit_version": 7, "limit_keys": ["k"], "limit_maxes": [%d], "limit_windows": [%d]
    """
        .formatted(max, window.toMillis() * 1_000);
  }

  private static String keysFor(long... ids) {
    return LongStream.of(ids)
        .mapToObj(id -> "{\"id\": " + id + ", " + limit(1, Duration.ZERO) + "}")
        .collect(Collectors.joining(",", "'[", "]'"));
  }

  private void insert(int count, String fields) {
    String jobs = String.join(",", Collections.nCopies(count, "{" + fields + "}"));
    run("select s.insert_jobs('[" + jobs + "]', null, null)");
  }

  private List<Long> claim(int wanted) {
    return sql.numbers(claiming(wanted, "null"));
  }

  private String claiming(int wanted, String rekeyed) {
    return in(
        """
        select split_part(job, chr(31), 1)::bigint
        from s.claim(1, 1, %d, '{plain,limited}', '{0,7}', false, '{q}', '{0}', '{0}', '{0}', '{1}', %s),
             unnest(string_to_array(jobs, chr(30))) job
        """
            .formatted(wanted, rekeyed));
  }

  private void succeed(long id) {
    run("select s.succeed(1, '{" + id + "}', '{1}')");
  }

  private Connection begin(String statement) throws SQLException {
    Connection transaction = sql.connect();
    transactions.add(transaction);
    transaction.setAutoCommit(false);
    run(transaction, statement);
    return transaction;
  }

  private void untilSomeoneWaitsFor(Connection holder) throws SQLException {
    try (Statement statement = holder.createStatement();
        ResultSet row = statement.executeQuery("select pg_backend_pid()")) {
      row.next();
      int pid = row.getInt(1);
      String waiters = "select pid from pg_stat_activity where ? = any (pg_blocking_pids(pid))";
      await().atMost(Duration.ofSeconds(30)).until(() -> !sql.numbers(waiters, pid).isEmpty());
    }
  }

  private void run(String statement) {
    sql.execute(in(statement));
  }

  private void run(Connection transaction, String text) throws SQLException {
    try (Statement statement = transaction.createStatement()) {
      statement.execute(in(text));
    }
  }

  private String in(String statement) {
    return statement.replaceAll("\\bs\\.", schema + ".");
  }
}
