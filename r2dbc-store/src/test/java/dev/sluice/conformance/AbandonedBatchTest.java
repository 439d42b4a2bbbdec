package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.internal.memory.MemoryStorage;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class AbandonedBatchTest extends OnEveryStore {
  @Test
  void aBatchThatWasNeverSealedGoesAfterFourteenIdleDays() {
    long id = get(client.batches().open(JobBatch.of(List.of(plain())))).id();
    get(client.batches().cancel(id));

    letDaysPass(13);
    assertThat(get(jobs.cleanUp(Duration.ZERO))).isZero();
    letDaysPass(2);
    assertThat(get(jobs.cleanUp(Duration.ZERO))).isEqualTo(1);
    assertThat(get(client.batches().find(id))).isNull();
  }

  private void letDaysPass(int days) {
    if (subject instanceof PostgresSubject postgres) {
      String earlier = " - interval '" + days + " days' returning 1";
      postgres.query("update sluice.batch set created_at = created_at" + earlier);
      postgres.query("update sluice.tally set changed_at = changed_at" + earlier);
    } else {
      ((MemoryStorage) storage).advance(Duration.ofDays(days));
    }
  }
}
