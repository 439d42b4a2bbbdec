package dev.sluice.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.JobState;
import dev.sluice.Worker;
import dev.sluice.testbed.TestDatabase;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class FailingWorkerProbeTest {
  @Test
  void connectedIsDownWhileOneOutcomeIsRefusedAndTheOthersAreWritten() {
    String schema = TestDatabase.newSchema();
    try (Stage stage = Stage.onPostgres(schema, UnaryOperator.identity())) {
      Probes probes = Probes.builder(stage.sluice).build();
      long refused = stage.enqueue(Stage.GREET.with("refused"));
      TestDatabase.sql()
          .execute(
              "alter table %s.history add constraint refuse check (job_id <> %d)"
                  .formatted(schema, refused));
      Worker worker = stage.work("*");
      await().until(() -> worker.pools().get(0).inFlight() == 1 && status(probes) == 503);

      long other = stage.enqueue(Stage.GREET.with("other"));
      await().until(() -> stage.state(other) == JobState.SUCCEEDED);
      assertThat(status(probes)).isEqualTo(503);

      TestDatabase.sql().execute("alter table %s.history drop constraint refuse".formatted(schema));
      await().until(() -> status(probes) == 200);
      assertThat(stage.state(refused)).isNotEqualTo(JobState.RUNNING);
    }
  }

  private static int status(Probes probes) {
    return Objects.requireNonNull(probes.handle(WebRequest.of("GET", "/status/connected")).block())
        .status();
  }
}
