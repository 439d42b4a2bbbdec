package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.TestDatabase;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class MigrationTest extends OnPostgres {
  @Test
  void manyNodesMayMigrateAtOnceAndAgain() {
    List<Sluice> nodes = Stream.generate(this::unmigrated).limit(6).toList();
    assertThat(get(nodes.get(0).isSchemaCurrent())).isFalse();

    all(Flux.fromIterable(nodes).flatMap(node -> node.migrate().repeat(1)));

    assertThat(get(nodes.get(0).isSchemaCurrent())).isTrue();
    assertThat(sql.numbers(in("select version from s.migration order by 1")))
        .isEqualTo(LongStream.rangeClosed(1, SchemaSource.latest()).boxed().toList());
  }

  @Test
  void aMissingSchemaSaysToMigrate() {
    Sluice sluice = unmigrated();

    for (Mono<?> call : List.of(sluice.enqueue(TASK.with(1)), sluice.worker("*").run().then())) {
      StoreException failure = storeFailure(call);
      assertThat(failure).hasMessageContainingAll(schema, "Sluice.migrate()");
      assertThat(failure.isTemporary()).isFalse();
    }
  }

  @Test
  void aSchemaThatIsBehindStopsAWorkerAtItsStart() {
    Sluice sluice = engine(OnPostgres::unpolled);
    sql.execute(in("delete from s.migration"));

    assertThat(get(sluice.isSchemaCurrent())).isFalse();
    assertThat(storeFailure(sluice.worker("*").run().then())).hasMessageContaining("migrate()");
  }

  @Test
  void aNewerSchemaServesThisLibraryUntilItSaysOtherwise() {
    Sluice sluice = engine(OnPostgres::unpolled);
    int ours = SchemaSource.latest();
    sql.execute(in("insert into s.migration values (?, ?)"), ours + 1, ours);
    sql.execute(in("alter function s.tick set work_mem = '5MB'"));
    List<String> newer = SchemaSource.describe(sql, schema);
    get(sluice.migrate());
    assertThat(SchemaSource.describe(sql, schema)).as("the newer routines").isEqualTo(newer);
    enqueue(sluice, TASK.with(1));
    assertThat(all(sluice.worker("*").drain())).hasSize(1);

    sql.execute(in("insert into s.migration values (?, ?)"), ours + 2, ours + 1);

    assertThat(get(sluice.isSchemaCurrent())).isFalse();
    assertThat(storeFailure(sluice.migrate())).hasMessageContainingAll("too new", "Upgrade Sluice");
    assertThat(storeFailure(sluice.worker("*").run().then())).hasMessageContaining("too new");
  }

  @Test
  void thePrintedScriptMakesACurrentSchema() {
    PostgresStore store = store();

    sql.execute(store.migrationScript(0));

    Sluice sluice = unmigrated();
    assertThat(get(sluice.isSchemaCurrent())).isTrue();
    enqueue(sluice, TASK.with(1));
    assertThat(all(sluice.worker("*").drain())).hasSize(1);
    assertThat(store.migrationScript(0)).as("Flyway's placeholders").doesNotContain("${");
    assertThat(store.migrationScript(SchemaSource.latest())).isEmpty();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> store.migrationScript(SchemaSource.latest() + 1));
  }

  @Test
  void aMigrationThatFailsLeavesNothingBehind() {
    sql.execute(in("create schema " + schema + "; create table s.cron (mine text)"));

    assertThat(storeFailure(unmigrated().migrate())).hasMessageContaining("already exists");

    assertThat(sql.texts("select tablename from pg_tables where schemaname = ?", schema))
        .containsExactly("cron");
  }

  @Test
  void theOwnerOfAnExistingSchemaNeedsNoOtherRight() {
    LocalPostgres server = server(LocalPostgres.builder().durable(false));
    sql.execute("create role app login");
    String url = "postgres://app@localhost:" + server.port() + "/postgres";
    Sluice early = closing(Sluice.builder(closing(storeAt(url).build())).build());
    assertThat(storeFailure(early.migrate())).hasMessageContaining("grant this user");
    sql.execute("create schema " + schema + " authorization app");

    Sluice sluice = engine(storeAt(url), OnPostgres::unpolled);

    enqueue(sluice, TASK.with(1));
    assertThat(all(sluice.worker("*").drain())).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"Mixed Case", "a\"b;-- /*", "sluice.job {channel}", "очередь", "?"})
  void anOddSchemaNameWorks(String start) {
    String name = start + schema.substring(schema.length() - 8);
    closing(() -> sql.execute("drop schema \"" + name.replace("\"", "\"\"") + "\" cascade"));
    PostgresStore.Builder odd = PostgresStore.builder(TestDatabase.url()).schema(name);
    Working working = work(engine(odd, OnPostgres::unpolled), "*");

    long id = enqueue(engine(odd, settings -> settings), TASK.with(1));

    until(() -> working.succeeded().contains(id));
    assertThat(sql.number("select count(*) from pg_namespace where nspname = ?", name)).isOne();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " ",
        "o'x",
        "a$$b",
        "5%",
        "a\\b",
        "a\nb",
        "pg_x",
        "éééééééééééééééééééééééééé"
      })
  void anUnusableSchemaNameIsRefusedWithTheRule(String name) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> storeAt(TestDatabase.url()).schema(name))
        .withMessageContaining("1 to 50 bytes");
  }

  @Test
  void twoSchemasShareNothingEvenWhenOneIsOnTheOthersSearchPath() throws SQLException {
    String other = TestDatabase.newSchema();
    Sluice neighbour =
        engine(PostgresStore.builder(TestDatabase.url()).schema(other), OnPostgres::unpolled);
    long theirs = enqueue(neighbour, TASK.with(1));
    JobType<Integer> limited = TASK.limit(Limit.running(1));
    Sluice sluice =
        engine(
            storeAt(with(TestDatabase.url(), "currentSchema=" + other)),
            settings -> settings.pollInterval(NEVER).handle(limited, job -> Mono.empty()));
    java.sql.Connection bystander = closing(sql.connect());
    try (var statement = bystander.createStatement()) {
      statement.execute("listen sluice_" + other);
      bystander.setAutoCommit(false);
      statement.execute("select " + other + ".lock_ties()");
      statement.execute("lock " + other + ".job, " + other + ".history, " + other + ".process");
    }
    work(sluice, "*");

    long ours = enqueue(sluice, limited.with(2));

    assertThat(get(sluice.await(ours)).state()).isEqualTo(JobState.SUCCEEDED);
    bystander.commit();
    assertThat(bystander.unwrap(org.postgresql.PGConnection.class).getNotifications()).isEmpty();
    assertThat(get(neighbour.jobs().find(theirs)).state()).isEqualTo(JobState.READY);
  }

  private Sluice unmigrated() {
    return closing(unpolled(Sluice.builder(store())).build());
  }
}
