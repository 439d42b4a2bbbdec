package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.TestDatabase;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

@Tag("slow")
class ConnectingTest extends OnPostgres {
  private static final String PASSWORD = "s3cr:t/?@% +é";
  private static final String ENCODED = "s3cr%3At%2F%3F%40%25%20+%C3%A9";

  private static LocalPostgres guarded;

  @BeforeAll
  static void startServer() {
    guarded =
        LocalPostgres.builder()
            .durable(false)
            .tls()
            .password(PASSWORD)
            .setting("default_transaction_isolation", "serializable")
            .start();
  }

  @AfterAll
  static void stopServer() {
    guarded.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "postgres://postgres:PASSWORD@HOST/postgres",
        "postgresql://postgres:PASSWORD@HOST",
        "r2dbc:postgresql://postgres:PASSWORD@HOST/postgres",
        "r2dbc:pool:postgresql://postgres:PASSWORD@HOST/postgres?maxSize=3",
        "postgresql://HOST/postgres?user=postgres&password=PASSWORD",
        "jdbc:postgresql://HOST/postgres?user=postgres&password=s3cr%3At%2F%3F%40%25+%2B%C3%A9",
        " postgres://postgres:PASSWORD@HOST/postgres?connect_timeout=5&sslmode=disable\n"
      })
  void everySpellingOfAUrlConnects(String spelling) {
    assertThat(ask(spelling, "select current_database()")).isEqualTo("postgres");
  }

  @ParameterizedTest
  @CsvSource({
    "postgres, '', true",
    "postgres, sslmode=disable, false",
    "postgres, sslmode=require, true",
    "postgres, sslmode=verify-full&sslrootcert=CERTIFICATE, true",
    "r2dbc:postgresql, '', false",
    "r2dbc:postgresql, sslMode=VERIFY_CA&sslRootCert=CERTIFICATE, true"
  })
  void tlsFollowsTheUrl(String scheme, String parameters, String encrypted) {
    String url = scheme + "://postgres:PASSWORD@HOST/postgres?" + parameters;

    assertThat(ask(url, "select ssl from pg_stat_ssl where pid = pg_backend_pid()"))
        .isEqualTo(encrypted);
  }

  @Test
  void libpqOptionsReachTheServer() {
    String url = "postgres://postgres:PASSWORD@HOST?options=-c%20work_mem%3D7MB";

    assertThat(ask(url, "show work_mem")).isEqualTo("7MB");
  }

  @ParameterizedTest
  @CsvSource({
    "postgres:s3cr-wrong@HOST/postgres, 'Check the user, password'",
    "postgres@HOST/postgres, asks for a password",
    "postgres:PASSWORD@HOST/absent, Create the database",
    "postgres:PASSWORD@HOST/postgres?sslmode=verify-full, Check sslmode and sslrootcert",
    "postgres:PASSWORD@HOST/postgres?sslmode=verify-ca&sslrootcert=/absent.pem, cannot be read",
    "postgres:PASSWORD@HOST/postgres?fetchSize=many, refuses a parameter"
  })
  void aFaultInTheUrlSaysWhatToChangeAndHidesThePassword(String rest, String advice) {
    StoreException failure = storeFailure(ping(url("postgres://" + rest)));

    assertThat(failure).hasMessageContaining(advice).hasMessageContaining(":" + guarded.port());
    assertThat(failure.isTemporary()).isFalse();
    assertThat(trace(failure)).doesNotContain("s3cr");
  }

  @ParameterizedTest
  @CsvSource({
    "mysql://u:s3cr@localhost/db, looks like postgres://",
    "'', looks like postgres://",
    "postgres://u:s3cr/t@localhost/db, percent-encode",
    "postgres://u:12/s3cr@localhost/db, percent-encode",
    "postgres://u:12?s3cr@localhost/db, percent-encode",
    "postgres://u:s3cr%t@localhost/db, percent-encode",
    "postgres://u:s3cr@localhost:99999/db, 1 to 65535",
    "postgres://u:s3cr@localhost/db?sslmode=on, verify-full"
  })
  void aMalformedUrlIsRefusedWithoutBeingQuoted(String url, String advice) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> PostgresStore.connect(url))
        .withMessageContaining(advice)
        .satisfies(refusal -> assertThat(trace(refusal)).doesNotContain("s3cr"));
  }

  @Test
  void aRefusedConnectionIsTemporary() {
    FaultProxy gone = FaultProxy.to(TestDatabase.url());
    gone.close();

    StoreException failure = storeFailure(ping(gone.url()));

    assertThat(failure).hasMessageContaining("that the server is running");
    assertThat(failure.isTemporary()).isTrue();
  }

  @Test
  void requiringTlsOfAServerWithoutItSaysSo() {
    LocalPostgres plain = server(LocalPostgres.builder().durable(false));

    StoreException failure = storeFailure(ping(with(plain.url(), "sslmode=require")));

    assertThat(failure).hasMessageContaining("Check sslmode");
    assertThat(failure.isTemporary()).isFalse();
  }

  @Test
  void workersRunOverTlsAtReadCommittedWhileCallersKeepTheStricterDefault() {
    sql = guarded.sql();
    PostgresStore store = closing(storeAt(with(guarded.url(), "sslmode=require")).build());
    Sluice sluice = engine(store, OnPostgres::unpolled);
    sql.execute(
        in(
            """
            create table s.seen (level text);
            create function s.note() returns trigger language plpgsql as $$
            begin insert into s.seen values (current_setting('transaction_isolation')); return null; end $$;
            create trigger note after insert or update or delete on s.job execute function s.note()
            """));
    work(sluice, "*");

    untilState(enqueue(sluice, TASK.with(1)), "succeeded");

    assertThat(sql.texts(in("select distinct level from s.seen"))).containsOnly("read committed");
    String level = get(store.inTransaction(open -> select(open, "show transaction_isolation")));
    assertThat(level).isEqualTo("serializable");
  }

  @Test
  void aStoreOpensNothingUntilUsedAndLeavesNothingOpenOnceClosed() {
    FaultProxy proxy = proxy();
    PostgresStore store = storeAt(proxy.url()).build();
    assertThat(proxy.connections()).isZero();
    Sluice sluice = engine(store, OnPostgres::unpolled);
    work(sluice, "*");
    untilState(enqueue(sluice, TASK.with(1)), "succeeded");

    sluice.close();
    store.close();

    until(() -> proxy.connections() == 0);
    assertThat(storeFailure(store.inTransaction(open -> Mono.just(1))))
        .hasMessageContaining("closed");
  }

  @Test
  void settingsOutOfRangeAreRefusedWithTheRange() {
    PostgresStore.Builder builder = storeAt(TestDatabase.url());

    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.poolSize(0))
        .withMessageContaining("from 1 to");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.timeout(Duration.ZERO))
        .withMessageContaining("from 100 ms");
  }

  private String ask(String spelling, String query) {
    PostgresStore store = closing(PostgresStore.connect(url(spelling)));
    return get(store.inTransaction(connection -> select(connection, query)));
  }

  private Mono<Void> ping(String url) {
    return closing(Sluice.builder(closing(PostgresStore.connect(url))).build()).monitor().ping();
  }

  private static String url(String spelling) {
    return spelling
        .replace("PASSWORD", ENCODED)
        .replace("HOST", "localhost:" + guarded.port())
        .replace("CERTIFICATE", guarded.certificate().toString());
  }

  private static String trace(Throwable error) {
    StringWriter text = new StringWriter();
    error.printStackTrace(new PrintWriter(text));
    return text.toString();
  }
}
