package dev.sluice.postgres;

import static dev.sluice.postgres.SchemaSource.ROOT;
import static dev.sluice.postgres.SchemaSource.describe;
import static dev.sluice.postgres.SchemaSource.files;
import static dev.sluice.postgres.SchemaSource.listed;
import static dev.sluice.postgres.SchemaSource.script;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.testbed.Promises;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The tree of routines is the one source of the schema's functions, views and composite types. */
class RoutinesTest extends OnPostgres {
  private static final Pattern DEFINED =
      Pattern.compile("(?:create or replace \\w+ sluice\\.|define_type\\(')(\\w+)");

  @Test
  void anUpgradedSchemaIsTheSameAsAFreshOne() {
    String fresh = TestDatabase.newSchema();
    engine(PostgresStore.builder(TestDatabase.url()).schema(fresh), settings -> settings);
    SchemaSource.installVersion1(sql, store());
    assertThat(describe(sql, schema)).isNotEqualTo(describe(sql, fresh));

    client();

    assertThat(describe(sql, schema)).containsExactlyElementsOf(describe(sql, fresh));
  }

  @Test
  void theTreeAloneDefinesAllThatIsNotRetired() {
    client();
    List<String> retired = listed("routines/retired.txt");
    List<String> installed = describe(sql, schema);
    assertThat(installed).map(RoutinesTest::nameOf).containsAll(retired);

    sql.execute(
        in(
            """
            do $$
            declare
              home constant oid := (select relnamespace from pg_class where oid = 's.job'::regclass);
              command text;
            begin
              foreach command in array array(
                select format('drop routine if exists %s cascade', oid::regprocedure)
                from pg_proc where pronamespace = home
                union all
                select format('drop %s if exists %s cascade', case relkind when 'v' then 'view' else 'type' end, oid::regclass)
                from pg_class where relnamespace = home and relkind in ('v', 'c'))
              loop
                execute command;
              end loop;
            end $$
            """));
    sql.execute(script("routines", schema));

    assertThat(describe(sql, schema))
        .containsExactlyElementsOf(
            installed.stream().filter(it -> !retired.contains(nameOf(it))).toList());
  }

  @Test
  void eachRoutineIsDefinedOnceInAListedFile() {
    Path tree = ROOT.resolve("routines");

    assertThat(files(tree).stream().filter(file -> file.toString().endsWith(".sql")))
        .containsExactlyInAnyOrderElementsOf(
            listed("routines/order.txt").stream().map(tree::resolve).toList());
    assertThat(namesIn(DEFINED, script("routines", "sluice")))
        .doesNotHaveDuplicates()
        .doesNotContainAnyElementsOf(listed("routines/retired.txt"));
  }

  @Test
  void noRoutineCallsARetiredOne() {
    assertThat(
            namesIn(
                Pattern.compile("sluice\\.(\\w+)"), script("routines", "sluice") + statements()))
        .doesNotContainAnyElementsOf(listed("routines/retired.txt"));
  }

  @Test
  void laterMigrationsHoldNoRoutines() {
    for (int version = 2; version <= SchemaSource.latest(); version++) {
      assertThat(script("migrations/" + version, "sluice"))
          .doesNotContainPattern("(?i)create (or replace )?(function|procedure|view)")
          .doesNotContainPattern("(?i)create type \\S+ as \\(");
    }
  }

  @Test
  void everyFunctionThatJavaCallsHasThePlannerSettings() {
    SchemaSource.installVersion1(sql, store());
    List<String> fixedInVersion1 =
        sql.texts(
            "select proname from pg_proc where pronamespace = ?::regnamespace"
                + " and 'enable_seqscan=off' = any (proconfig)",
            schema);
    client();

    // Only a plpgsql function keeps plans. One in plain SQL is inlined, or wraps another.
    // The plain inserts read no table, and are called too often to pay for settings that they
    // cannot use.
    List<String> lacking =
        sql.texts(
            """
            select proname from pg_proc p join pg_language l on l.oid = p.prolang
            where pronamespace = ?::regnamespace and lanname = 'plpgsql'
              and proname not in ('insert_plain', 'insert_one')
              and not coalesce(proconfig, '{}') @> array[
                'plan_cache_mode=force_generic_plan', 'jit=off', 'enable_seqscan=off',
                'enable_bitmapscan=off', 'enable_hashjoin=off', 'enable_mergejoin=off']
            """,
            schema);

    assertThat(lacking)
        .as("functions that go by their caller's settings")
        .contains("end_jobs", "set_alarms")
        .doesNotContainAnyElementsOf(namesIn(Pattern.compile("sluice\\.(\\w+)\\("), statements()))
        .doesNotContainAnyElementsOf(fixedInVersion1);
  }

  @Test
  void aReleasedRoutineChangesOnlyWithANewVersion(@TempDir Path project) throws IOException {
    Path routine = Files.createDirectories(project.resolve("routines")).resolve("tick.sql");
    Files.writeString(routine, "as released");
    Files.writeString(
        Files.createDirectories(project.resolve("migrations/1")).resolve("order.txt"), "");
    Files.createFile(project.resolve("version-1.sql.gz"));
    checkReleased(project, true);

    Files.writeString(routine, "changed");

    assertThatThrownBy(() -> checkReleased(project, true)).hasMessageContaining("add migrations/2");
    Files.createDirectories(project.resolve("migrations/2"));
    checkReleased(project, false);
  }

  private static void checkReleased(Path project, boolean adding) {
    SchemaSource.checkReleased(
        project, project, name -> new Promises(project.resolve(name + ".txt"), adding));
  }

  private static String statements() {
    return files(ROOT.resolve("sql")).stream()
        .map(SchemaSource::read)
        .collect(Collectors.joining());
  }

  private static List<String> namesIn(Pattern pattern, String text) {
    return pattern.matcher(text).results().map(found -> found.group(1)).toList();
  }

  private static String nameOf(String definition) {
    return definition.split(" ", 3)[1];
  }
}
