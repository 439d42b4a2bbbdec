package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.CronEntry;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.Sql;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A database that is not UTF-8 loses from an error only what it must, and refuses other text. */
@Tag("slow")
class DatabaseEncodingTest extends OnPostgres {
  private static final JobType<String> NOTE = JobType.of("note", String.class).maxAttempts(1);

  private static LocalPostgres server;

  private PostgresStore store;

  @BeforeAll
  static void createDatabases() {
    server = LocalPostgres.launch();
    for (String encoding : List.of("latin1", "win1251", "euc_jp", "sql_ascii")) {
      server
          .sql()
          .execute(
              "create database %1$s encoding '%1$s' locale 'C' template template0"
                  .formatted(encoding));
    }
  }

  @AfterAll
  static void stopTheServer() {
    server.close();
  }

  @ParameterizedTest
  @CsvSource({
    "latin1, café can?t ? ? ?",
    "win1251, caf? can’t ж ? ?",
    "euc_jp, café can’t ж 日 ?",
    "sql_ascii, café can’t ж 日 😀"
  })
  void anErrorLosesOnlyWhatCannotBeStored(String encoding, String kept) {
    Sluice sluice =
        on(
            encoding,
            settings ->
                settings.handle(
                    NOTE, job -> Mono.error(new IllegalStateException("café can’t ж 日 😀"))));
    long id = enqueue(sluice, NOTE.with("plain"));

    all(sluice.worker("*").drain());

    assertThat(get(sluice.jobs().find(id)).error().orElseThrow()).contains(kept);
    assertThat(troubles).isEmpty();
  }

  @Test
  void argumentsAndNamesAreRefusedAndTheirTransactionGoesOn() {
    Sluice sluice = on("latin1", settings -> settings);
    List<Mono<?>> refused =
        List.of(
            sluice.enqueue(NOTE.with("can’t")),
            sluice.enqueue(NOTE.with("a").queue("can’t")),
            sluice.enqueue(NOTE.with("a").label("can’t")),
            sluice.enqueue(JobType.of("can’t").job()),
            sluice.enqueueBatch(JobBatch.empty().description("can’t")));

    for (Mono<?> write : refused) {
      assertIsClear(storeFailure(write));
      get(
          store.inTransaction(
              open ->
                  write
                      .onErrorComplete(StoreException.class)
                      .then(sluice.enqueue(NOTE.with("café")))));
    }

    assertThat(sql.texts(in("select args #>> '{}' from s.jobs"))).hasSize(5).containsOnly("café");
  }

  @Test
  void aRefusedJobFailsAloneAmongConcurrentOnes() {
    Sluice sluice = on("latin1", settings -> settings);
    Flux<Job<String>> jobs = Flux.range(0, 50).map(n -> NOTE.with(n % 10 == 5 ? "can’t" : "café"));

    all(jobs.flatMap(job -> sluice.enqueue(job).onErrorComplete(StoreException.class)));

    assertThat(count("ready")).isEqualTo(45);
  }

  @Test
  void aResultOrACheckpointFailsItsOwnJobAndNoOther() {
    Sluice sluice =
        on(
            "latin1",
            settings ->
                settings.handle(
                    NOTE,
                    job ->
                        job.args().equals("checkpoint")
                            ? job.checkpoint("can’t")
                            : Mono.fromRunnable(
                                () -> job.result(job.args().equals("result") ? "can’t" : "café"))));
    long checkpoint = enqueue(sluice, NOTE.with("checkpoint"));
    long result = enqueue(sluice, NOTE.with("result"));
    all(Flux.range(0, 20).flatMap(n -> sluice.enqueue(NOTE.with("fine"))));

    all(sluice.worker("*").drain());

    assertThat(count("succeeded")).isEqualTo(20);
    assertThat(List.of(state(checkpoint), state(result))).containsOnly("discarded");
    assertThat(get(sluice.jobs().find(checkpoint)).error().orElseThrow()).contains("U+2019");
    assertThat(troubles).isNotEmpty().allSatisfy(DatabaseEncodingTest::assertIsClear);
  }

  @Test
  void aLimitsKeyThatCannotBeStoredJamsNoClaim() {
    JobType<String> keyed = NOTE.limit(Limit.running(1).<String>per(text -> text + "’s"));
    Sluice sluice = on("latin1", settings -> settings.handle(keyed, job -> Mono.empty()));
    sql.execute(in("select s.enqueue('note', '\"a\"') from generate_series(1, 3)"));

    work(sluice, "*");

    until(() -> count("succeeded") == 3);
    assertThat(troubles).isEmpty();
  }

  @Test
  void aFusesReasonAndACronEntrysDescriptionLoseOnlyThatCharacter() {
    CronEntry entry =
        CronEntry.of("daily", Schedule.parse("@daily"), tick -> NOTE.with("a"))
            .description("Today’s café");
    Sluice sluice =
        on("latin1", settings -> settings.cron(entry).handle(NOTE, job -> Mono.empty()));

    get(sluice.pauses().setFuse("note", "It can’t"));
    work(sluice, "*");

    assertThat(all(sluice.pauses().fuses()).get(0).reason()).isEqualTo("It can?t");
    until(() -> !all(sluice.crons().list()).isEmpty());
    assertThat(all(sluice.crons().list()).get(0).description()).isEqualTo("Today?s café");
  }

  private Sluice on(String encoding, UnaryOperator<Sluice.Builder> settings) {
    String url = server.url().replaceFirst("(://[^/]+/)[^?]*", "$1" + encoding);
    sql = Sql.at(url);
    store = closing(storeAt(url).build());
    return engine(store, settings);
  }

  private static void assertIsClear(Throwable refusal) {
    assertThat(refusal).hasStackTraceContaining("U+2019").hasStackTraceContaining("LATIN1");
  }
}
