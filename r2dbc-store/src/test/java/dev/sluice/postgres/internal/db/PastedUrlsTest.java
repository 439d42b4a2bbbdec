package dev.sluice.postgres.internal.db;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What other clients and hosting providers give people to paste. Nothing here connects. */
class PastedUrlsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          postgres:///shop?host=a,b&port=1,2             | [a:1, b:2]
          postgres:///shop?host=a,b&port=7               | [a:7, b:7]
          postgres:///shop?host=a,,::1&port=1,2,         | [a:1, localhost:2, [::1]:5432]
          postgres:///shop?host=a:1,[::1]:2              | [a:1, [::1]:2]
          postgres://a,b/shop?port=1,2                   | [a:1, b:2]
          postgres://a:1,b/shop                          | [a:1, b:5432]
          postgres://a:1/shop?host=b                     | [b:1]
          postgres://[fe80::1%25eth0]:1/shop             | [[fe80::1%eth0]:1]
          postgres:///shop?host=/run/postgresql,b        | [/run/postgresql:5432, b:5432]
          postgres://%2Frun%2Fpostgresql:1/shop          | [/run/postgresql:1]
          postgresql+psycopg2://db_1/shop                | [db_1:5432]
          "postgres://a:1/shop"                          | [a:1]
          jdbc:postgresql:shop                           | [localhost:5432]
          host=a port=1 dbname=shop                      | [a:1]
          host = a,b   port = '1,2' dbname='shop'        | [a:1, b:2]
          hostaddr=127.0.0.2 dbname=shop                 | [127.0.0.2:5432]
          dbname=shop                                    | [localhost:5432]
          """)
  void hostsAndPortsAreRead(String text, String addresses) {
    PostgresUrl url = parse(text);

    assertThat(url.addresses()).hasToString(addresses);
    assertThat(url.parameters()).containsEntry("dbname", "shop");
  }

  @Test
  void keywordsTakeQuotesAndBackslashesButNoPercentSigns() {
    assertThat(parse("host=a password='it\\'s a \\\\ %41' user=x\\ y\noptions=''").parameters())
        .containsEntry("password", "it's a \\ %41")
        .containsEntry("user", "x y")
        .doesNotContainKey("options");
    String token = "t".repeat(100_000);
    assertThat(parse("host=a password='" + token + "'").parameters())
        .containsEntry("password", token);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          host=a,b,c port=1,2 password=s3cr              | 3 hosts and 2 ports
          host=a port=s3cr                               | 1 to 65535
          host=a password='s3cr                          | single quotes
          host=a password=my s3cr                        | single quotes
          Host=a;Username=u;Password=s3cr                | host must read
          Server=a;Password=s3cr                         | looks like postgres://
          DATABASE_URL=postgres://u:s3cr@a/shop          | looks like postgres://
          """)
  void whatCannotBeReadIsRefusedWithoutBeingQuoted(String text, String advice) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> parse(text))
        .withMessageContaining(advice)
        .withMessageNotContaining("s3cr");
  }

  @ParameterizedTest
  @CsvSource({
    "channel_binding=require&sslmode=require, channel_binding",
    "sslrootcert=ca.pem, sslrootcert",
    "sslmode=disable&sslcert=me.pem, sslcert",
    "ssl=1, certificate",
    "require_auth=scram-sha-256, requireauth",
    "sslcrl=revoked.pem, sslcrl",
    "sslfactory=com.example.Pinning, sslfactory"
  })
  void aSecuritySettingThatIsNotEnforcedIsReported(String parameters, String word) {
    assertThat(warnings("postgres://a/shop?" + parameters, Map.of())).contains("WARN", word);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sslmode=verify-full&channel_binding=require&sslrootcert=ca.pem",
        "sslmode=no-verify",
        "ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory",
        "ssl=false"
      })
  void oneThatIsEnforcedIsNot(String parameters) {
    assertThat(warnings("postgres://a/shop?" + parameters, Map.of())).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "PGSSLMODE, sslmode",
    "PGSSLROOTCERT, sslrootcert",
    "PGCHANNELBINDING, channel_binding",
    "PGREQUIRESSL, sslmode",
    "PGREQUIREAUTH, does not support",
    "PGSSLCRL, does not support",
    "PGSERVICE, does not support",
    "PGHOST, host",
    "PGPORT, port",
    "PGUSER, user",
    "PGDATABASE, dbname",
    "PGOPTIONS, options"
  })
  void aVariableThatLibpqWouldHaveUsedIsReportedWithoutItsValue(String variable, String advice) {
    assertThat(warnings("postgres://", Map.of(variable, "s3cr")))
        .contains("WARN", variable, advice)
        .doesNotContain("s3cr");
  }

  @Test
  void aVariableThatTheUrlOverridesIsNot() {
    Map<String, String> environment =
        Map.of("PGSSLMODE", "require", "PGHOST", "b", "PGPORT", "2", "PGUSER", "v", "PGDATA", "/d");

    assertThat(warnings("postgres://u@a:1/shop?sslmode=disable", environment)).isEmpty();
  }

  @Test
  void pgpasswordStandsInForAMissingPassword() {
    Map<String, String> environment = Map.of("PGPASSWORD", "theirs");

    assertThat(PostgresUrl.parse("postgres://u@a", environment).parameters())
        .containsEntry("password", "theirs");
    assertThat(PostgresUrl.parse("postgres://u:mine@a", environment).parameters())
        .containsEntry("password", "mine");
  }

  private static PostgresUrl parse(String text) {
    return PostgresUrl.parse(text, Map.of());
  }

  private static String warnings(String url, Map<String, String> environment) {
    PrintStream standardError = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
    try {
      PostgresUrl.parse(url, environment);
    } finally {
      System.setErr(standardError);
    }
    return String.join(
        "\n",
        log.toString(StandardCharsets.UTF_8)
            .lines()
            .filter(line -> line.contains(DriverOptions.class.getName()))
            .toList());
  }
}
