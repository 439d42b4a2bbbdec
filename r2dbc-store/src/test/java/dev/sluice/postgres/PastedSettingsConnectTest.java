package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.StoreException;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.TestDatabase;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.SimpleTimeZone;
import java.util.TimeZone;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

@Tag("slow")
class PastedSettingsConnectTest extends OnPostgres {
  private static final String OFFSET = "select extract(timezone from now())::int";

  private static LocalPostgres server;

  private final TimeZone zone = TimeZone.getDefault();

  @BeforeAll
  static void startServer() {
    server = LocalPostgres.builder().durable(false).tls().password("it's me").start();
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @AfterEach
  void restoreTheZone() {
    TimeZone.setDefault(zone);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "host=127.0.0.1 port=PORT user=postgres password='it\\'s me' sslmode=require",
        "postgres://LOGIN@/postgres?host=127.0.0.1,127.0.0.1&port=PORT,PORT",
        "postgres://LOGIN@127.0.0.1:PORT?sslmode=no-verify",
        "postgres://LOGIN@127.0.0.1:PORT?sslmode=require&channel_binding=require",
        "r2dbc:postgresql://LOGIN@127.0.0.1:PORT?ssl=no-verify",
        "r2dbc:postgresql://LOGIN@127.0.0.1:PORT?ssl=require",
        "r2dbc:postgresql://LOGIN@127.0.0.1:PORT?ssl=1",
        "r2dbc:postgresql://LOGIN@127.0.0.1:PORT?requiressl=1",
        "jdbc:postgresql://LOGIN@127.0.0.1:PORT?ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory"
      })
  void everyWayToAskForTlsEncrypts(String spelling) {
    assertThat(get(ask(spelling, "select ssl from pg_stat_ssl where pid = pg_backend_pid()")))
        .isEqualTo("true");
  }

  @Test
  void channelBindingWithoutTlsSaysWhatToChange() {
    String url = "postgres://LOGIN@127.0.0.1:PORT?sslmode=disable&channel_binding=require";

    StoreException failure = storeFailure(ask(url, "select 1"));

    assertThat(failure).hasMessageContaining("Check channel_binding and sslmode");
    assertThat(failure.isTemporary()).isFalse();
  }

  // A provider's proxy takes the word out of the startup options. Here the server quotes it back.
  @ParameterizedTest
  @ValueSource(strings = {"endpoint", "project", "reference"})
  void aProvidersRoutingOptionIsSentAsLibpqSendsIt(String word) {
    String url = "postgres://LOGIN@127.0.0.1:PORT?options=" + word + "%3Dep-1";

    assertThat(storeFailure(ask(url, "select 1"))).hasMessageContaining(word + "=ep-1");
  }

  @ParameterizedTest
  @CsvSource({"IST, 19800", "JST, 32400", "GMT+05:45, 20700", "GMT-03:00, -10800", "EST, -18000"})
  void theSessionIsInTheJvmsZoneWhateverJavaCallsIt(String name, String offset) {
    TimeZone.setDefault(TimeZone.getTimeZone(name));
    assertThat(get(ask(TestDatabase.url(), OFFSET))).isEqualTo(offset);

    TimeZone.setDefault(zone);
    assertThat(get(ask(with(TestDatabase.url(), "timeZone=" + name), OFFSET))).isEqualTo(offset);
  }

  @Test
  void aZoneThatTheServerDoesNotKnowBecomesItsOffset() {
    TimeZone.setDefault(
        new SimpleTimeZone(-7_200_000, "Atlantic/Newly_Named") {
          @Override
          public ZoneId toZoneId() {
            return ZoneOffset.ofHours(-2);
          }
        });

    assertThat(get(ask(TestDatabase.url(), OFFSET))).isEqualTo("-7200");
  }

  @Test
  @SuppressWarnings("ThreeLetterTimeZoneID") // People do start their JVMs with it.
  void theApplicationsOwnFactoryIsToldHowToNameAZone() {
    TimeZone.setDefault(TimeZone.getTimeZone("IST"));
    PostgresStore store = closing(PostgresStore.of(factory(TestDatabase.url())));

    assertThat(storeFailure(closing(store.sluice().build()).monitor().ping()))
        .hasMessageContaining("timeZone=UTC");
  }

  private Mono<String> ask(String spelling, String query) {
    String url =
        spelling.replace("LOGIN", "postgres:it's%20me").replace("PORT", "" + server.port());
    return closing(PostgresStore.connect(url)).inTransaction(open -> select(open, query));
  }
}
