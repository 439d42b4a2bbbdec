package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Retention;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** The examples of docs/postgres.md. */
class PostgresDocTest extends OnPostgres {
  private final String url = TestDatabase.url();

  @Test
  void aStoreWithSettingsWorksOnItsPrintedScript() {
    PostgresStore store =
        PostgresStore.builder(url)
            .schema(schema)
            .poolSize(4)
            .timeout(Duration.ofSeconds(10))
            .build();
    closing(store);
    String script = store.migrationScript(0);
    sql.execute(script);
    Sluice sluice =
        Sluice.builder(store).retention(Retention.keepFailures(Duration.ofDays(30))).build();

    assertThat(get(closing(sluice).isSchemaCurrent())).isTrue();
  }
}
