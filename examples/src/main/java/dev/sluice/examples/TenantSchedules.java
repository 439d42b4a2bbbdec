package dev.sluice.examples;

import dev.sluice.CronInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import reactor.core.publisher.Mono;

/** Each tenant chooses when its digest is sent, in its own time zone, while the service runs. */
public final class TenantSchedules {
  static final JobType<Long> DIGEST =
      JobType.of("digest", Long.class).limit(Limit.unfinished(1).per((Long tenant) -> tenant));

  static Mono<Void> setDigestTime(Sluice sluice, long tenant, LocalTime time, ZoneId zone) {
    String schedule = "%d %d * * * %s".formatted(time.getMinute(), time.getHour(), zone);
    return sluice.crons().put("digest-" + tenant, schedule, DIGEST.with(tenant));
  }

  static Mono<Void> stopDigest(Sluice sluice, long tenant) {
    return sluice.crons().remove("digest-" + tenant);
  }

  record Report(List<String> schedules, String sentBy) {}

  public static void main(String[] args) {
    ThrowawayStore.print(TenantSchedules::run);
  }

  static Report run(PostgresStore store) {
    try (Sluice sluice = Sluice.builder(store).handle(DIGEST, job -> Mono.empty()).build()) {
      sluice.migrate().block();
      setDigestTime(sluice, 1, LocalTime.of(9, 0), ZoneId.of("Europe/Berlin")).block();
      setDigestTime(sluice, 2, LocalTime.of(7, 30), ZoneId.of("Asia/Tokyo")).block();
      setDigestTime(sluice, 3, LocalTime.of(18, 0), ZoneId.of("America/Lima")).block();
      stopDigest(sluice, 3).block();

      // Rather than wait for the morning, tenant 2 asks for a sample.
      sluice.crons().runNow("digest-2").block();
      String sentBy =
          sluice
              .worker("*")
              .run()
              .next()
              .flatMap(outcome -> sluice.jobs().find(outcome.jobId()))
              .map(job -> job.cron().orElseThrow())
              .blockOptional()
              .orElseThrow();
      return new Report(sluice.crons().list().map(CronInfo::schedule).toStream().toList(), sentBy);
    }
  }

  private TenantSchedules() {}
}
