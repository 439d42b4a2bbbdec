package dev.sluice.internal.store;

import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * What a store keeps for encrypted types, whose values it cannot read. It knows such a value by its
 * start: {@link #MARK}, a quote, the key's id and a colon.
 */
public interface EncryptionRecords {
  String MARK = "{\"$encrypted\":";

  /** Whether stored JSON has the form of an encrypted value. */
  static boolean isSealed(String json) {
    return json.startsWith(MARK);
  }

  /**
   * Emits the oldest digest key that is stored under any of these fingerprints. If there is none,
   * it stores the ones given. It joins no transaction.
   *
   * @param byFingerprint one digest key, encrypted with each key of a keyring
   * @param same the answer of an earlier call, which these are copies of. If that is still the
   *     answer, they are stored for the fingerprints that have another or none.
   */
  Mono<String> keepDigestKey(Map<String, String> byFingerprint, @Nullable String same);

  /** How many stored values each key has encrypted, by its id. It reads all that is stored. */
  Mono<Map<String, Long>> valuesByKey();
}
