package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.sluice.Sluice;
import dev.sluice.testbed.DatabaseUrl;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.Sql;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.Connection;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Where notifications cannot arrive, a store says so, polls faster, and disturbs nobody else. */
@Tag("slow")
class UnheardNotificationsTest extends OnPostgres {
  private static final String WARNING = "polls every second";

  private static LocalPostgres server;

  private final ByteArrayOutputStream log = new ByteArrayOutputStream();
  @TempDir Path directory;

  @BeforeAll
  static void startAStrictServer() {
    server =
        LocalPostgres.builder().setting("default_transaction_isolation", "serializable").start();
  }

  @AfterAll
  static void stopIt() {
    server.close();
  }

  @BeforeEach
  void readTheLog() {
    sql = server.sql();
    PrintStream console = System.err;
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
    closing(() -> System.setErr(console));
  }

  @Test
  void behindPgBouncerInTransactionMode() throws IOException {
    String url = bouncer("");
    Sluice sluice = engine(storeAt(url), OnPostgres::unpolled);

    assertFindsJobsAndWarnsOnce(sluice, "listenUrl");

    assertThat(ofEverySession(url, "show transaction_isolation")).containsOnly("serializable");
    assertThat(ofEverySession(url, "select count(*) from pg_listening_channels()"))
        .containsOnly("0");
    assertThat(
            ofEverySession(
                url,
                "select coalesce(string_agg(name, ' '), '') from pg_settings where source = 'session'"
                    + " and lower(name) not in"
                    + " ('application_name', 'timezone', 'datestyle', 'client_encoding')"))
        .containsOnly("");
  }

  @Test
  void theStoresOwnStatementsStillRunAtReadCommittedThere() throws IOException {
    Sluice sluice = engine(storeAt(bouncer("")), settings -> settings);
    sql.execute(
        in(
            """
            create function s.check_level() returns trigger language plpgsql as $$ begin
              if current_setting('transaction_isolation') <> 'read committed' or new.priority = 13 then
                raise 'refused';
              end if;
              return new;
            end $$;
            create trigger level before insert on s.job for each row execute function s.check_level()
            """));

    assertThat(storeFailure(sluice.enqueue(TASK.with(1).priority(13))))
        .hasMessageContaining("refused");
    assertThat(state(enqueue(sluice, TASK.with(2)))).isEqualTo("ready");
  }

  @Test
  void sessionModeAndADirectConnectionAreHeardWithoutAWarning() throws IOException {
    for (String url :
        List.of(bouncer("pool_mode = session\ndefault_pool_size = 20"), server.url())) {
      Working working = work(engine(storeAt(url), OnPostgres::unpolled), "*");
      for (int round = 0; round < 3; round++) {
        untilState(enqueueBySql(round), "succeeded");
      }
      get(working.worker.stop());
    }

    assertThat(logged()).doesNotContain(WARNING);
  }

  @Test
  void withAListenUrlThatLeadsElsewhere() {
    Sluice sluice =
        engine(storeAt(server.url()).listenUrl(TestDatabase.url()), OnPostgres::unpolled);

    assertFindsJobsAndWarnsOnce(sluice, "did not arrive");
  }

  @Test
  void withSignalsTurnedOffInTheUrl() {
    String url = with(asOwnerOfADatabase(), "options=sluice_signals.mode=off");

    assertFindsJobsAndWarnsOnce(engine(storeAt(url), OnPostgres::unpolled), "sluice_signals.mode");
  }

  @Test
  void onlyASuperuserOrItsGranteeTurnsSignalsOffForARoleOrADatabase() {
    String url = asOwnerOfADatabase();
    Sql owner = Sql.at(url);
    List<String> changes =
        List.of(
            "alter role " + schema + " set sluice_signals.mode = off",
            "alter database " + schema + " set sluice_signals.mode = off");

    owner.execute("begin; set local sluice_signals.mode = off; commit");
    for (String change : changes) {
      assertThatThrownBy(() -> owner.execute(change)).hasStackTraceContaining("permission denied");
    }
    server.sql().execute(changes.get(0));
    assertFindsJobsAndWarnsOnce(engine(storeAt(url), OnPostgres::unpolled), "sluice_signals.mode");

    assumeTrue(owner.number("select current_setting('server_version_num')::int") >= 150_000);
    server.sql().execute("grant set on parameter sluice_signals.mode to " + schema);
    changes.forEach(owner::execute);
  }

  // The engine's own polls are an hour apart.
  private void assertFindsJobsAndWarnsOnce(Sluice sluice, String cause) {
    work(sluice, "*");
    until(() -> logged().contains(WARNING));

    get(sluice.await(enqueue(sluice, TASK.with(1))));
    untilState(
        sql.number(
            in(
                "select s.enqueue('task', '2') from set_config('sluice_signals.mode', 'off', true)")),
        "succeeded");

    assertThat(logged()).containsOnlyOnce(WARNING).contains(cause);
    assertThat(troubles).isEmpty();
  }

  private String asOwnerOfADatabase() {
    sql.execute("create role " + schema + " login password 'secret'");
    sql.execute("create database " + schema + " owner " + schema);
    DatabaseUrl address = DatabaseUrl.parse(server.url());
    String url =
        "postgresql://%1$s:secret@%2$s:%3$s/%1$s".formatted(schema, address.host(), address.port());
    sql = Sql.at(url);
    return url;
  }

  private String bouncer(String settings) throws IOException {
    String all = "ignore_startup_parameters = extra_float_digits\n" + settings;
    return with(
        closing(new PgBouncer(server.url(), directory, all)).url(),
        "preparedStatementCacheQueries=0");
  }

  /** Three open transactions hold all three of PgBouncer's server connections. */
  private List<String> ofEverySession(String url, String query) {
    List<Connection> clients = all(Mono.<Connection>from(factory(url).create()).repeat(2));
    try {
      return all(
          Flux.fromIterable(clients)
              .concatMap(
                  client -> Mono.from(client.beginTransaction()).then(select(client, query))));
    } finally {
      all(
          Flux.fromIterable(clients)
              .concatMap(
                  client ->
                      Mono.from(client.rollbackTransaction()).then(Mono.from(client.close()))));
    }
  }

  private String logged() {
    return log.toString(StandardCharsets.UTF_8);
  }
}
