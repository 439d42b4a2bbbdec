package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@Tag("slow")
class PgBouncerTest extends OnPostgres {
  private static final String USUAL = "ignore_startup_parameters = extra_float_digits";
  private static final String UNPREPARED = "preparedStatementCacheQueries=0";

  @TempDir Path directory;

  @Test
  void withADirectUrlForListenNothingWaitsForAPoll() throws IOException {
    String bouncerUrl = with(bouncer(USUAL), UNPREPARED);
    String directUrl = TestDatabase.url();
    PostgresStore store =
        PostgresStore.builder(bouncerUrl).listenUrl(directUrl).schema(schema).build();
    Sluice sluice = engine(closing(store), OnPostgres::unpolled);
    work(sluice, "*:20");

    all(
        Flux.fromIterable(tasks(200))
            .flatMap(job -> store.inTransaction(open -> sluice.enqueue(job)), 8));

    until(() -> count("succeeded") == 200);
    untilState(enqueueBySql(1), "succeeded");
    assertThat(troubles).isEmpty();
  }

  @Test
  void withNotificationsOffPollingFindsOtherProcessesJobs() throws IOException {
    Sluice sluice =
        engine(
            storeAt(with(bouncer(USUAL), "pgbouncer=true")).notifications(false),
            settings -> settings.handle(TASK, job -> Mono.empty()));
    work(sluice, "*");

    untilState(enqueue(sluice, TASK.with(1)), "succeeded");
    untilState(enqueueBySql(2), "succeeded");
    assertThat(troubles).isEmpty();
  }

  @Test
  void preparedStatementsThatCollideSayWhatToSet() throws IOException {
    String url = bouncer(USUAL + "\ndefault_pool_size = 1");
    client();
    Sluice first = closing(Sluice.builder(closing(storeAt(url).build())).build());
    Sluice second = closing(Sluice.builder(closing(storeAt(url).build())).build());
    assumeTrue(bouncerForgetsStatements(), "This PgBouncer keeps track of prepared statements");
    get(first.jobs().find(1));

    assertThat(storeFailure(second.jobs().find(1))).hasMessageContaining(UNPREPARED);
  }

  @Test
  void aStartupParameterThatPgBouncerRefusesSaysWhatToSet() throws IOException {
    Sluice sluice = closing(Sluice.builder(closing(storeAt(bouncer("")).build())).build());

    assertThat(storeFailure(sluice.migrate())).hasMessageContaining("ignore_startup_parameters");
  }

  private String bouncer(String settings) throws IOException {
    return closing(new PgBouncer(TestDatabase.url(), directory, settings)).url();
  }

  // From 1.24 on it does so by default.
  private boolean bouncerForgetsStatements() throws IOException {
    return Files.readString(directory.resolve("log"))
        .matches("(?s).*PgBouncer 1\\.(1\\d|2[0-3]).*");
  }
}
