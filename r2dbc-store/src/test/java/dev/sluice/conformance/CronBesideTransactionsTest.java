package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** An application's open transaction neither holds up cron nor costs it a tick. */
class CronBesideTransactionsTest extends StoreFixture {
  @Override
  Subject open() {
    return PostgresSubject.emptied();
  }

  @Test
  void aTickWhoseKeyIsContestedIsLeftForTheNextLook() {
    JobType<Task> unique = type("unique", Limit.unfinished(1));
    NewJob job =
        new NewJob(
            "unique",
            "default",
            0,
            "{}",
            null,
            Duration.ZERO,
            false,
            List.of(),
            null,
            StartLimits.NONE,
            LimitKeys.tickets(unique, Task.of("a"), "", Encryption.NONE),
            null);
    CronRecords.Declaration entry = new CronRecords.Declaration("report", "@hourly", "", true);
    Instant last = get(storage.crons().declare(List.of(entry))).entries().get("report").lastTick();
    Mono<Boolean> tick = storage.crons().advance("report", last, last.plus(HOUR), null, job);
    OpenTransaction<?> rival = new OpenTransaction<>(subject, client.enqueue(job(unique, "a")));

    assertThat(get(tick)).isFalse();
    rival.rollBack();

    assertThat(get(tick)).isTrue();
    assertThat(ids(JobFilter.all())).hasSize(1);
  }
}
