package dev.sluice.examples;

import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.util.List;
import reactor.core.publisher.Mono;

/** A deploy renames a type while jobs of the old name wait. The new release runs both. */
public final class RenamedType {
  static final JobType<Long> BEFORE = JobType.of("welcome", Long.class);

  static final JobType<Long> ONBOARD = JobType.of("onboard", Long.class).formerly("welcome");

  public static void main(String[] args) {
    ThrowawayStore.print(RenamedType::run);
  }

  static List<String> run(PostgresStore store) {
    try (Sluice lastRelease = Sluice.builder(store).build()) {
      lastRelease.migrate().block();
      lastRelease.enqueue(BEFORE.with(1L)).block();
    }
    try (Sluice sluice = Sluice.builder(store).handle(ONBOARD, job -> Mono.empty()).build()) {
      sluice.enqueue(ONBOARD.with(2L)).block();
      return sluice.worker("*:1").drain().map(Outcome::type).toStream().toList();
    }
  }

  private RenamedType() {}
}
