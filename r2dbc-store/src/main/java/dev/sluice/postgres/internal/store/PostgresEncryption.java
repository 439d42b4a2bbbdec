package dev.sluice.postgres.internal.store;

import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Route;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Keeps the digest keys, and counts the encrypted values. */
record PostgresEncryption(Database database) implements EncryptionRecords {
  private static final Duration LONGEST_COUNT = Duration.ofHours(1);

  @Override
  public Mono<String> keepDigestKey(Map<String, String> byFingerprint, @Nullable String same) {
    return database
        .query("encryption.digest_key")
        .on(Route.WORK)
        .bind(byFingerprint.keySet().toArray(String[]::new))
        .bind(byFingerprint.values().toArray(String[]::new))
        .bind(same, String.class)
        .one(row -> Columns.get(row, 0, String.class));
  }

  @Override
  public Mono<Map<String, Long>> valuesByKey() {
    return database
        .query("encryption.values_by_key")
        .timeout(LONGEST_COUNT)
        .many(row -> Map.entry(Columns.get(row, 0, String.class), Columns.get(row, 1, Long.class)))
        .collectMap(Map.Entry::getKey, Map.Entry::getValue, TreeMap::new);
  }
}
