package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.Sql;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** The grants of the manual are enough, give no more than they say, and outlast an upgrade. */
@Tag("slow")
class RolesTest extends OnPostgres {
  private static final String ENQUEUE = "select s.enqueue('task', '7')";

  private static LocalPostgres server;

  @BeforeAll
  static void createRoles() {
    server = LocalPostgres.builder().durable(false).start();
    for (String role : List.of("keeper", "app", "producer", "analyst", "member")) {
      server.sql().execute("create role " + role + " login");
    }
    server.sql().execute("grant create on database postgres to keeper; grant producer to member");
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @BeforeEach
  void useServer() {
    sql = server.sql();
  }

  @Test
  void aProducerEnqueuesAndCanDoNothingElse() {
    migrateAs("keeper");
    grantAsDocumented("producer");

    assertThat(state(as("producer").number(in(ENQUEUE)))).isEqualTo("ready");
    assertThat(state(as("member").number(in(ENQUEUE)))).isEqualTo("ready");
    assertThatThrownBy(() -> as("producer").execute(in("select s.enqueue('task', queue => '*')")))
        .hasMessageContaining("A queue needs a name");
    assertDenied("producer", "select * from s.jobs");
    assertDenied("producer", "select s.act('delete', '{1}', '{ready}', null)");
    assertDenied("producer", "select s.insert_alike('task', 'q', 0, null, 0, null, '7')");

    sql.execute(in("revoke execute on function s.enqueue from producer"));
    assertDenied("producer", ENQUEUE);
  }

  @Test
  void anAnalystReadsTheViewsAndCannotEnqueue() {
    migrateAs("keeper");
    grantAsDocumented("analyst");
    grantAsDocumented("producer");
    sql.execute(in(ENQUEUE));
    all(engine(storeAt(urlOf("keeper")), OnPostgres::unpolled).worker("*").drain());
    sql.execute(in(ENQUEUE));

    assertThat(as("analyst").rows(in("select * from s.jobs"))).hasSize(2);
    assertThat(as("analyst").rows(in("select * from s.attempts"))).hasSize(1);
    assertThatThrownBy(() -> as("analyst").execute(in(ENQUEUE)))
        .hasMessageContainingAll("permission denied", "grant execute on function", "to analyst");
    assertDenied("analyst", "select s.enqueue_as_owner('task', '7', 'default', 0, null)");
    assertDenied("postgres", "set role analyst; " + ENQUEUE);
    assertDenied("analyst", "select * from s.job");
  }

  @Test
  void aRoleSendsSignalsOnlyIfItWasGrantedThat() {
    migrateAs("keeper");
    grantAsDocumented("producer");
    String send = "select s.send_signal('go', id => " + sql.number(in(ENQUEUE)) + ")";
    assertDenied("producer", send);

    sql.execute(in("grant execute on function s.send_signal to producer"));

    assertThat(as("producer").number(in(send))).isOne();
  }

  @Test
  void anAnalystSeesWhatAPauseInOneEnvironmentHolds() {
    Sluice staging = engine(storeAt(urlOf("keeper")), settings -> settings.queuePrefix("staging-"));
    grantAsDocumented("analyst");
    enqueue(staging, TASK.with(1));
    sql.execute(in(ENQUEUE));

    get(staging.pauses().pause(Pauses.Scope.TYPE, "task"));

    assertThat(as("analyst").texts(in("select state from s.jobs order by id")))
        .containsExactly("paused", "ready");
  }

  @Test
  void theOwnersRightsNeverRunTheCallersCode() {
    migrateAs("keeper");
    grantAsDocumented("producer");
    sql.execute(
        "create schema shadow authorization producer; grant usage on schema shadow to public");

    as("producer")
        .execute(
            in(
                """
                create function shadow.clock_timestamp() returns timestamptz
                  language sql as $$ select timestamptz '2001-01-01' $$;
                set search_path = shadow, pg_catalog;
                """
                    + ENQUEUE));

    assertThat(sql.numbers(in("select date_part('year', enqueued_at) from s.jobs")))
        .singleElement()
        .isNotEqualTo(2001L);
  }

  @Test
  void anApplicationWorksWithTheDocumentedGrants() {
    migrateAs("keeper");
    grantAsDocumented("app");

    assertWorks("app");
  }

  @Test
  void rightsOnTheTablesAreEnoughToEnqueueEvenThroughAFunctionOfOnesOwn() {
    migrateAs("keeper");
    grantOnTables("app");
    sql.execute("create schema shop authorization app; grant usage on schema shop to analyst");
    as("app")
        .execute(
            in("create function shop.order() returns bigint security definer language sql as $$ %s $$")
                .formatted(in(ENQUEUE)));

    assertThat(state(as("app").number(in(ENQUEUE)))).isEqualTo("ready");
    assertThat(state(as("analyst").number("select shop.order()"))).isEqualTo("ready");
  }

  @Test
  void anUpgradeByAnotherRoleKeepsEveryonesRightsAndAddsNone() {
    SchemaSource.installVersion1(as("keeper"), closing(storeAt(server.url()).build()));
    grantOnTables("app");
    grantAsDocumented("analyst");
    // What a later version may add, beside what today's does.
    String script = closing(storeAt(server.url()).build()).migrationScript(1);
    String record = "insert into \"" + schema + "\".migration";
    String additions =
        "create table s.added (id serial primary key, n bigint generated always as identity);"
            + " create sequence s.counter;";

    sql.execute(script.replace(record, in(additions) + record));

    assertThat(owners()).containsExactly("keeper");
    as("app").execute(in("insert into s.added default values; select nextval('s.counter')"));
    assertWorks("app");
    assertWorks("keeper");
    assertThat(as("analyst").rows(in("select * from s.jobs"))).isNotEmpty();
    assertDenied("analyst", "select * from s.added");
    assertDenied("analyst", ENQUEUE);
    assertDenied("app", "truncate s.added");
  }

  @Test
  void whereFunctionsAreNotPublicAnUpgradeKeepsTheirGrants() {
    sql.execute("create role strict login; grant create on database postgres to strict");
    as("strict").execute("alter default privileges revoke execute on functions from public");
    SchemaSource.installVersion1(as("strict"), closing(storeAt(server.url()).build()));
    grantOnTables("app");
    sql.execute(in("grant execute on all functions in schema " + schema + " to app"));
    grantAsDocumented("analyst");
    sql.execute(in(ENQUEUE));

    migrateAs("strict");

    assertWorks("app");
    assertThat(as("analyst").rows(in("select * from s.jobs"))).isNotEmpty();
  }

  /** Uses limits, fairness, a batch and clean-up, which between them write nearly every table. */
  private void assertWorks(String role) {
    JobType<Integer> tied =
        JobType.of("tied", Integer.class)
            .limit(Limit.running(1))
            .limit(Limit.starts(100, Duration.ofMinutes(1)))
            .limit(Limit.unfinished(5))
            .fairBy(tenant -> tenant);
    Sluice sluice =
        engine(
            storeAt(urlOf(role)), settings -> unpolled(settings).handle(tied, job -> Mono.empty()));
    long plain = as(role).number(in(ENQUEUE));
    long batch = get(sluice.enqueueBatch(JobBatch.of(List.of(tied.with(1), tied.with(2))))).id();

    all(sluice.worker("*").drain());

    assertThat(state(plain)).isEqualTo("succeeded");
    assertThat(get(sluice.batches().await(batch)).succeeded()).isEqualTo(2);
    assertThat(all(sluice.jobs().list(JobFilter.all().batch(batch)))).hasSize(2);
    assertThat(get(sluice.jobs().cleanUp(Duration.ofDays(1)))).isZero();
    assertThat(troubles).isEmpty();
  }

  private List<String> owners() {
    return sql.texts(
        """
        select relowner::regrole from pg_class where relnamespace = ?::regnamespace
        union select proowner::regrole from pg_proc where pronamespace = ?::regnamespace
        union select typowner::regrole from pg_type where typnamespace = ?::regnamespace
        """,
        schema,
        schema,
        schema);
  }

  /** Runs the manual's block of grants for this role. */
  private void grantAsDocumented(String role) {
    List<String> blocks =
        Pattern.compile("(?s)```sql\n(grant .*?)```")
            .matcher(SchemaSource.read(Path.of("../docs/postgres.md")))
            .results()
            .map(block -> block.group(1))
            .filter(block -> block.contains(" to " + role + ";"))
            .toList();
    assertThat(blocks).hasSize(1);
    sql.execute(blocks.get(0).replaceAll("\\bsluice\\b", schema));
  }

  /** What a role needed in 0.1.0. */
  private void grantOnTables(String role) {
    sql.execute(
        """
        grant usage on schema %1$s to %2$s;
        grant select, insert, update, delete on all tables in schema %1$s to %2$s;
        grant usage on all sequences in schema %1$s to %2$s
        """
            .formatted(schema, role));
  }

  private void assertDenied(String role, String statement) {
    assertThatThrownBy(() -> as(role).execute(in(statement)))
        .hasMessageContaining("permission denied");
  }

  private void migrateAs(String role) {
    engine(storeAt(urlOf(role)), settings -> settings);
  }

  private static Sql as(String role) {
    return Sql.at(urlOf(role));
  }

  private static String urlOf(String role) {
    return "postgresql://" + role + "@127.0.0.1:" + server.port() + "/postgres";
  }
}
