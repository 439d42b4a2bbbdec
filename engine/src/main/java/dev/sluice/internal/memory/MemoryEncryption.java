package dev.sluice.internal.memory;

import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.NewJob;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Keeps the digest keys, and counts the encrypted values. */
final class MemoryEncryption implements EncryptionRecords {
  private final Operations operations;
  private final Tables tables;
  private final Map<String, DigestKey> digestKeys = new HashMap<>();

  MemoryEncryption(Operations operations, Tables tables) {
    this.operations = operations;
    this.tables = tables;
  }

  @Override
  public Mono<String> keepDigestKey(Map<String, String> byFingerprint, @Nullable String same) {
    return operations.call(
        () -> {
          DigestKey oldest =
              byFingerprint.keySet().stream()
                  .map(digestKeys::get)
                  .filter(Objects::nonNull)
                  .min(Comparator.comparingInt(DigestKey::age))
                  .orElse(null);
          if (oldest == null || oldest.sealed().equals(same)) {
            int age = oldest == null ? digestKeys.size() : oldest.age();
            byFingerprint.forEach(
                (fingerprint, copy) ->
                    digestKeys.merge(
                        fingerprint,
                        new DigestKey(copy, age),
                        (old, given) -> old.age() == age ? old : given));
          }
          return oldest == null ? byFingerprint.values().iterator().next() : oldest.sealed();
        });
  }

  @Override
  public Mono<Map<String, Long>> valuesByKey() {
    return operations.call(
        () ->
            Stream.of(
                    tables.jobs.values().stream().flatMap(MemoryEncryption::valuesOf),
                    tables.batches.values().stream()
                        .flatMap(batch -> batch.callbacks.values().stream().map(NewJob::args)),
                    tables.schedules.byName.values().stream().map(schedule -> schedule.job.args()))
                .flatMap(Function.identity())
                .filter(EncryptionRecords::isSealed)
                .collect(
                    Collectors.groupingBy(
                        value -> value.substring(MARK.length() + 1).split(":", 2)[0],
                        TreeMap::new,
                        Collectors.counting())));
  }

  private static Stream<String> valuesOf(JobRow job) {
    List<@Nullable String> values = new ArrayList<>();
    values.add(job.args);
    values.add(job.checkpoint);
    values.add(job.result);
    JournalRows journal = job.journal;
    if (journal != null) {
      journal.entries.values().forEach(entry -> entry.valueJson().ifPresent(values::add));
      journal.signals.values().forEach(signal -> values.add(signal.value()));
      for (JobRow child : journal.children.values()) {
        JournalRows.Answer outcome = child.journal().outcome;
        values.add(outcome == null ? null : outcome.value());
      }
    }
    return values.stream().map(value -> Objects.requireNonNullElse(value, ""));
  }

  /** Copies of one key have one age, and a lower one is older. */
  private record DigestKey(String sealed, int age) {}
}
