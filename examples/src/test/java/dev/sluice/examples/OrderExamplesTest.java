package dev.sluice.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class OrderExamplesTest {
  @AutoClose
  private final PostgresStore store =
      PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();

  @Test
  void webhooksArriveInOrderThroughAnOutage() {
    List<Integer> inOrder = List.of(1, 2, 3, 4, 5);

    assertThat(OrderedWebhooks.run(store)).isEqualTo(Map.of("down", inOrder, "up", inOrder));
  }

  @Test
  void aStatementIsMailedAcrossARotationAndThenErased() {
    PrivateData.Report report = PrivateData.run(store);

    assertThat(report.stored()).doesNotContain("ada@");
    assertThat(report.mailed()).containsExactly("ada@example.com");
    assertThat(report.needed()).isEqualTo(Map.of("2026-01", 1L));
    assertThat(report.afterErase()).isEmpty();
  }

  @Test
  void aRenamedTypeRunsBothNames() {
    assertThat(RenamedType.run(store)).containsExactly("welcome", "onboard");
  }

  @Test
  void aDocumentThatIsAlwaysBeingEditedIsIndexed() {
    assertThat(BusyDocument.run(store)).hasSize(2).doesNotHaveDuplicates().isSorted();
  }
}
