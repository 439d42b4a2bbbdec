package dev.sluice.postgres;

import dev.sluice.Sluice;
import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Signatures;
import org.junit.jupiter.api.Test;

class PromisesTest extends OnPostgres {
  @Test
  void theJavaApiIsAsPromised() {
    Promises.of("java-engine").check(Signatures.ofModule(Sluice.class));
    Promises.of("java-r2dbc-store").check(Signatures.ofModule(PostgresStore.class));
  }

  @Test
  void theSqlFunctionAndViewsAreAsPromised() {
    client();
    Promises.of("sql")
        .check(
            sql.texts(
                """
                select format('view %s: column %s is %s %s', table_name, ordinal_position, column_name, udt_name)
                from information_schema.columns
                where table_schema = ? and table_name in ('jobs', 'attempts')
                union all
                select format('function %s: %s', proname, fact)
                from pg_proc p,
                     lateral (select 'returns ' || pg_get_function_result(p.oid)
                              union all
                              select format('argument %s is %s', n, argument)
                              from unnest(string_to_array(pg_get_function_arguments(p.oid), ', '))
                                with ordinality a(argument, n)) f(fact)
                where pronamespace = ?::regnamespace and proname in ('enqueue', 'send_signal')
                """,
                schema, schema));
  }

  @Test
  void noReleasedMigrationOrRoutineHasChanged() {
    SchemaSource.checkReleased(SchemaSource.ROOT, SchemaSource.PROMISES, Promises::of);
  }
}
