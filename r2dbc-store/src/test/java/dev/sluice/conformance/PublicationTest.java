package dev.sluice.conformance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.LocalPostgres;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Runs parts of the suite under a publication of all tables, as change data capture makes. Then
 * PostgreSQL refuses every update and delete of a table with no replica identity. Each test begins
 * with a delete from every table.
 */
@Tag("slow")
class PublicationTest {
  /** A server of its own, which starts at the first use. */
  static final class Published {
    static final PostgresSubject SUBJECT = start();

    private Published() {}

    private static PostgresSubject start() {
      LocalPostgres server =
          LocalPostgres.builder().durable(false).setting("wal_level", "logical").start();
      server.sql().execute("create publication everything for all tables");
      return new PostgresSubject(server.url());
    }
  }

  @Test
  void everyPublishedTableHasAReplicaIdentity() {
    String tables =
        """
        select c.relname from pg_publication_tables p
        join pg_class c on c.oid = format('%I.%I', p.schemaname, p.tablename)::regclass
        """;
    String withNoIdentity =
        """
        where c.relreplident <> 'f' and not exists (
          select from pg_index i where i.indrelid = c.oid
            and (i.indisreplident or i.indisprimary and c.relreplident = 'd'))
        """;

    assertThat(Published.SUBJECT.query(tables)).contains("job", "tally");
    assertThat(Published.SUBJECT.query(tables + withNoIdentity)).isEmpty();
  }

  @Nested
  @Tag("repeat")
  class Actions extends ActionsTest {}

  @Nested
  @Tag("repeat")
  class Batches extends BatchesTest {}

  @Nested
  @Tag("repeat")
  class EnqueueLimits extends EnqueueLimitsTest {}

  @Nested
  @Tag("repeat")
  class LateSteps extends LateStepsTest {}

  @Nested
  @Tag("repeat")
  class Pauses extends PausesTest {}

  @Nested
  @Tag("repeat")
  class TypeRetention extends TypeRetentionTest {}
}
