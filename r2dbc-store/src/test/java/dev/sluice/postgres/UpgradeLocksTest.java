package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An upgrade stays out of the way of the application that is using the schema. */
@Tag("slow")
class UpgradeLocksTest extends OnPostgres {
  @BeforeEach
  void startFromVersion1() {
    SchemaSource.installVersion1(sql, store());
  }

  @ParameterizedTest
  @ValueSource(strings = {"select count(*) from s.jobs", "select s.enqueue('task')"})
  void itNeverQueuesTheApplicationBehindAnOpenTransaction(String opening) throws SQLException {
    Sluice sluice = closing(Sluice.builder(store()).build());
    Connection open = closing(sql.connect());
    open.setAutoCommit(false);
    try (Statement statement = open.createStatement()) {
      statement.execute(in(opening + "; select from s.jobs"));
    }

    CompletableFuture<Void> upgrade = sluice.migrate().toFuture();

    for (int tries = 0; tries < 2; tries++) {
      until(() -> waitsForALock() || upgrade.isDone());
      // Behind a lock that waited for the open transaction, these would never return.
      enqueueBySql(tries);
      assertThat(count("ready")).isEqualTo(tries + 1);
    }
    assertThat(upgrade).isNotDone();
    open.rollback();
    until(upgrade::isDone);
    assertThat(get(sluice.isSchemaCurrent())).isTrue();
    assertThat(count("ready")).isEqualTo(2);
  }

  @Test
  void itTakesEveryLockThatStopsAWriterBeforeItChangesAnything() throws SQLException {
    String script = store().migrationScript(1);
    int locked = script.indexOf("end $$;") + "end $$;".length();
    String existing =
        sql.text("select max(oid) from pg_class where relnamespace = ?::regnamespace", schema);
    String locks =
        """
        select relname from pg_locks l join pg_class c on c.oid = l.relation
        where pid = %s and relnamespace = '%s'::regnamespace and relkind in ('r', 'v') and c.oid <= %s
          and mode ~ '^(Share|ShareRowExclusive|Exclusive|AccessExclusive)Lock'
        """;
    Connection upgrade = closing(sql.connect());
    upgrade.setAutoCommit(false);
    String query =
        locks.formatted(
            upgrade.unwrap(org.postgresql.PGConnection.class).getBackendPID(), schema, existing);

    try (Statement statement = upgrade.createStatement()) {
      statement.execute(script.substring(0, locked));
      Set<String> atFirst = new HashSet<>(sql.texts(query));
      statement.execute(script.substring(locked));

      assertThat(new HashSet<>(sql.texts(query))).isNotEmpty().isEqualTo(atFirst);
    }
  }

  @Test
  void itRewritesNoLargeTableAndBuildsNoIndexOnTheHistory() {
    enqueueBySql(1);
    String files =
        in(
            """
            select relname || ' ' || relfilenode from pg_class
            where oid in ('s.job'::regclass, 's.history'::regclass)
               or oid in (select indexrelid from pg_index where indrelid = 's.history'::regclass)
            order by 1
            """);
    List<String> before = sql.texts(files);

    client();

    assertThat(sql.texts(files)).isEqualTo(before);
  }

  private boolean waitsForALock() {
    return sql.number(
            "select count(*) from pg_locks l join pg_class c on c.oid = l.relation"
                + " where not granted and relnamespace = ?::regnamespace",
            schema)
        > 0;
  }
}
