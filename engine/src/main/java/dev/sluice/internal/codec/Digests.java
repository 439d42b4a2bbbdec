package dev.sluice.internal.codec;

import dev.sluice.internal.store.EncryptionRecords;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Keyed digests that stay the same when a keyring rotates. Their key is random and never changes.
 * The store keeps it, encrypted with each key of the keyring, so that any of those opens it.
 */
final class Digests {
  private static final int KEY_BYTES = 32;
  private static final int DIGEST_BYTES = 16;

  private final Envelopes envelopes;
  private final Mono<Void> loading;
  private volatile byte @Nullable [] key;

  Digests(Envelopes envelopes, EncryptionRecords records) {
    this.envelopes = envelopes;
    loading =
        Mono.fromSupplier(
                () -> Base64.getEncoder().encodeToString(envelopes.randomBytes(KEY_BYTES)))
            .flatMap(fresh -> records.keepDigestKey(underEachKey(fresh), null))
            .flatMap(kept -> records.keepDigestKey(underEachKey(open(kept)), kept))
            .doOnNext(kept -> key = Base64.getDecoder().decode(open(kept)))
            .cacheInvalidateIf(kept -> false)
            .then();
  }

  boolean isLoaded() {
    return key != null;
  }

  /** A failure is not remembered. */
  Mono<Void> load() {
    return loading;
  }

  String of(String text) {
    byte[] loaded = Objects.requireNonNull(key, "The digest key has not been loaded");
    return "#" + HexFormat.of().formatHex(Envelopes.hmac(loaded, text), 0, DIGEST_BYTES);
  }

  private Map<String, String> underEachKey(String secret) {
    Map<String, String> sealed = new HashMap<>();
    envelopes.keys().forEach(each -> sealed.put(each.fingerprint(), envelopes.seal(secret, each)));
    return sealed;
  }

  private String open(String kept) {
    return envelopes.open(kept, "the key for digests");
  }
}
