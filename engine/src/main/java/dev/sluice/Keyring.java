package dev.sluice;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;

/**
 * The keys of {@linkplain JobType#encrypted encrypted} job types. The first encrypts, and all of
 * them decrypt. Immutable.
 */
public final class Keyring {
  private static final int KEY_BYTES = 32;

  private final Map<String, SecretKey> keys;

  private Keyring(Map<String, SecretKey> keys) {
    this.keys = Collections.unmodifiableMap(keys);
  }

  /**
   * A keyring whose first key is this one.
   *
   * @param id is stored beside each value, so that you can tell which keys are still needed
   * @param key 32 random bytes, which are copied
   */
  public static Keyring of(String id, byte[] key) {
    return new Keyring(Map.of()).and(id, key);
  }

  /** Adds a key that only decrypts: the one before a rotation, or the one that is to follow. */
  public Keyring and(String id, byte[] key) {
    if (!Objects.requireNonNull(id, "A key's id is null").matches("[\\w./@-]{1,100}")) {
      // Not quoted, since it may be the key itself in the wrong place.
      throw new IllegalArgumentException(
          "A key's id must be 1 to 100 letters, digits or any of _ . / @ -, such as \"2026-01\"");
    } else if (Objects.requireNonNull(key, "A key is null").length != KEY_BYTES) {
      throw new IllegalArgumentException(
          "Key \"%s\" has %d bytes, and AES-256 takes 32; if it is in Base64 or hex, decode it first"
              .formatted(id, key.length));
    } else if (keys.containsKey(id)) {
      throw new IllegalArgumentException(
          "The keyring has two keys named \"" + id + "\"; give each its own id");
    }
    Map<String, SecretKey> more = new LinkedHashMap<>(keys);
    more.put(id, new SecretKeySpec(key, "AES"));
    return new Keyring(more);
  }

  /** The keys by id, in order. Not for applications. */
  public Map<String, SecretKey> keys() {
    return keys;
  }

  /** Names the ids alone. */
  @Override
  public String toString() {
    return "Keyring" + keys.keySet();
  }
}
