package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.CronEntry;
import dev.sluice.CronInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.TestJobs;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class CronDocTest {
  private static final JobType<Void> PURGE = JobType.of("purge");
  private static final JobType<LocalDate> REPORT = JobType.of("report", LocalDate.class);

  private final InMemoryStore store = InMemoryStore.create();

  @Test
  void anEntryEnqueuesItsJobAtEachTick() {
    Sluice sluice =
        Sluice.builder(store)
            .handle(PURGE, job -> Mono.empty())
            .cron("purge", "every 15 minutes", PURGE.job())
            .build();
    sluice.worker("*").run().subscribe();

    try (sluice) {
      awaitDeclared(sluice);
      store.advance(Duration.ofMinutes(15));
      assertThat(firstJob(sluice).cron()).contains("purge");
    }
  }

  @Test
  void anEntryComputesItsJobAndIsSwitchedFromAnyProcess() {
    CronEntry report =
        CronEntry.of(
                "daily-report",
                Schedule.parse("0 6 * * * Europe/Berlin"),
                tick -> REPORT.with(LocalDate.ofInstant(tick, ZoneOffset.UTC).minusDays(1)))
            .description("Mails yesterday's figures")
            .disabled();

    try (Sluice sluice = Sluice.builder(store).cron(report).build()) {
      sluice.worker("*").run().subscribe();
      awaitDeclared(sluice);

      sluice.crons().enable("daily-report").block();
      sluice.crons().runNow("daily-report").block();
      List<CronInfo> entries = sluice.crons().list().collectList().block();

      assertThat(entries).singleElement().matches(CronInfo::enabled);
      assertThat(firstJob(sluice).type()).isEqualTo("report");
    }
  }

  @Test
  void aStoredScheduleTicksAsTheClockIsAdvancedUntilTheTestKitClearsIt() {
    try (Sluice sluice = Sluice.builder(store).build()) {
      sluice.crons().put("purge-42", "@hourly", PURGE.job()).block();
      sluice.worker("*").run().subscribe();
      await().until(() -> sluice.monitor().processes().hasElements().block());

      store.advance(Duration.ofHours(3));

      TestJobs jobs = TestJobs.of(sluice);
      jobs.assertEnqueued(PURGE, 3);
      jobs.clear();
      assertThat(sluice.crons().list().toIterable()).isEmpty();
    }
  }

  @Test
  void entriesComeFromJson() {
    String json =
        """
        {"purge": {"schedule": "@hourly", "type": "purge", "queue": "low"}}
        """;
    Sluice sluice = Sluice.builder(store).handle(PURGE, job -> Mono.empty()).cronJson(json).build();

    try (sluice) {
      sluice.worker("*").run().subscribe();
      awaitDeclared(sluice);
      store.advance(Duration.ofHours(1));
      assertThat(firstJob(sluice).queue()).isEqualTo("low");
    }
  }

  private static void awaitDeclared(Sluice sluice) {
    await().until(() -> sluice.crons().list().hasElements().block());
  }

  private static JobInfo firstJob(Sluice sluice) {
    return await().until(() -> sluice.jobs().list(JobFilter.all()).blockLast(), Objects::nonNull);
  }
}
