package dev.sluice.examples;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.security.SecureRandom;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import reactor.core.publisher.Mono;

/**
 * Statements are mailed from encrypted jobs. The key is rotated while one waits, and then its
 * customer asks to be forgotten.
 */
public final class PrivateData {
  record Statement(String email, String iban) {}

  static final JobType<Statement> MAIL = JobType.of("statement", Statement.class).encrypted();

  record Report(
      String stored, List<String> mailed, Map<String, Long> needed, Map<String, Long> afterErase) {}

  public static void main(String[] args) {
    ThrowawayStore.print(PrivateData::run);
  }

  static Report run(PostgresStore store) {
    // In an application these come from its secrets, as 32 bytes each.
    byte[] january = randomKey();
    byte[] july = randomKey();
    Statement statement = new Statement("ada@example.com", "DE89370400440532013000");

    try (Sluice sluice = Sluice.builder(store).keyring(Keyring.of("2026-01", january)).build()) {
      sluice.migrate().block();
      sluice.enqueue(MAIL.with(statement).label("customer-42")).block();
    }

    List<String> mailed = new CopyOnWriteArrayList<>();
    Keyring rotated = Keyring.of("2026-07", july).and("2026-01", january);
    try (Sluice sluice =
        Sluice.builder(store)
            .keyring(rotated)
            .handle(MAIL, job -> Mono.fromRunnable(() -> mailed.add(job.args().email())))
            .build()) {
      sluice.worker("*").drain().blockLast();
      Mono<String> stored = sluice.jobs().list(JobFilter.all()).map(JobInfo::argsJson).single();
      Mono<Map<String, Long>> needed = sluice.jobs().encryptionKeys();
      Mono<Long> erased = sluice.jobs().erase(JobFilter.all().label("customer-42"));
      return new Report(value(stored), mailed, value(needed), value(erased.then(needed)));
    }
  }

  private static byte[] randomKey() {
    byte[] key = new byte[32];
    new SecureRandom().nextBytes(key);
    return key;
  }

  private static <T> T value(Mono<T> call) {
    return call.blockOptional().orElseThrow();
  }

  private PrivateData() {}
}
