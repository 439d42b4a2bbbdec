package dev.sluice.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class TenantExamplesTest {
  @AutoClose
  private final PostgresStore store =
      PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();

  @Test
  void eachTenantHasTheScheduleThatItChose() {
    TenantSchedules.Report report = TenantSchedules.run(store);

    assertThat(report.schedules())
        .containsExactly("0 9 * * * Europe/Berlin", "30 7 * * * Asia/Tokyo");
    assertThat(report.sentBy()).isEqualTo("digest-2");
  }

  @Test
  void documentsAreIndexedInBulkAndARejectedOneFailsAlone() {
    assertThat(BulkIndexing.run(store)).isEqualTo(new BulkIndexing.Report(3, 249, 1));
  }
}
