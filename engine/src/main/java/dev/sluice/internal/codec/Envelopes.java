package dev.sluice.internal.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.Keyring;
import dev.sluice.internal.store.EncryptionRecords;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.SecretKey;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Encrypts text with AES-256-GCM into JSON of the form {@code
 * {"$encrypted":"ID:FINGERPRINT:DATA"}}. The data is the nonce and the ciphertext in Base64. The
 * fingerprint tells a wrong key, which another process may put right, from a value that was
 * altered. Thread-safe.
 */
final class Envelopes {
  private static final int NONCE_BYTES = 12;
  private static final int TAG_BITS = 128;
  private static final String END = "\"}";

  /** PostgreSQL's jsonb adds the space. */
  private static final Pattern START =
      Pattern.compile(
          Pattern.quote(EncryptionRecords.MARK) + " ?\"([\\w./@-]{1,100}):([0-9a-f]{16}):");

  private final List<Key> keys = new ArrayList<>();
  private final SecureRandom random;

  /** It reads the JDK's files and seeds its generator now, so that no later call blocks. */
  Envelopes(Keyring keyring) {
    try {
      random = SecureRandom.getInstance("DRBG");
    } catch (GeneralSecurityException e) {
      throw unsupported(e);
    }
    keyring.keys().forEach((id, secret) -> keys.add(Key.derivedFrom(id, secret.getEncoded())));
    open(seal("", keys.get(0)), "a test value");
  }

  List<Key> keys() {
    return keys;
  }

  byte[] randomBytes(int count) {
    byte[] bytes = new byte[count];
    random.nextBytes(bytes);
    return bytes;
  }

  String seal(String text, Key key) {
    byte[] nonce = randomBytes(NONCE_BYTES);
    byte[] plain = text.getBytes(UTF_8);
    byte[] data = Arrays.copyOf(nonce, NONCE_BYTES + plain.length + TAG_BITS / Byte.SIZE);
    try {
      cipher(Cipher.ENCRYPT_MODE, key, key.id(), data)
          .doFinal(plain, 0, plain.length, data, NONCE_BYTES);
    } catch (GeneralSecurityException e) {
      throw unsupported(e);
    }
    String label = key.id() + ":" + key.fingerprint() + ":";
    return EncryptionRecords.MARK + "\"" + label + Base64.getEncoder().encodeToString(data) + END;
  }

  /** Throws {@link MissingKeyException}, or {@link IllegalArgumentException} if it was altered. */
  String open(String stored, String what) {
    Matcher start = START.matcher(stored);
    if (!start.lookingAt() || !stored.endsWith(END)) {
      throw altered(what);
    }
    Key key = keyOf(start.group(1), start.group(2), what);
    String encoded = stored.substring(start.end(), stored.length() - END.length());
    try {
      byte[] data = Base64.getDecoder().decode(encoded);
      // The decoder overlooks a change to the spare bits of the last character.
      if (data.length < NONCE_BYTES + TAG_BITS / Byte.SIZE
          || !Base64.getEncoder().encodeToString(data).equals(encoded)) {
        throw altered(what);
      }
      Cipher cipher = cipher(Cipher.DECRYPT_MODE, key, start.group(1), data);
      return new String(cipher.doFinal(data, NONCE_BYTES, data.length - NONCE_BYTES), UTF_8);
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw altered(what);
    }
  }

  private Key keyOf(String id, String fingerprint, String what) {
    for (Key key : keys) {
      if (key.fingerprint().equals(fingerprint)) {
        return key;
      }
    }
    boolean named = keys.stream().anyMatch(key -> key.id().equals(id));
    throw new MissingKeyException(
        "Cannot decrypt %s: %s; add the key that was stored as \"%s\" to the keyring"
            .formatted(
                what, named ? "this process has another key of that id" : "a key is missing", id));
  }

  private static Cipher cipher(int mode, Key key, String id, byte[] startsWithNonce)
      throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(
        mode, key.secret(), new GCMParameterSpec(TAG_BITS, startsWithNonce, 0, NONCE_BYTES));
    cipher.updateAAD(id.getBytes(UTF_8));
    return cipher;
  }

  static byte[] hmac(byte[] key, String text) {
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(key, mac.getAlgorithm()));
      return mac.doFinal(text.getBytes(UTF_8));
    } catch (GeneralSecurityException e) {
      throw unsupported(e);
    }
  }

  static IllegalArgumentException altered(String what) {
    return new IllegalArgumentException(
        "Cannot decrypt " + what + ": what is stored has been altered");
  }

  private static IllegalStateException unsupported(GeneralSecurityException cause) {
    return new IllegalStateException("This JDK cannot encrypt with AES-256-GCM", cause);
  }

  /** A keyring's key is used for nothing but deriving these two. */
  record Key(String id, String fingerprint, SecretKey secret) {
    static Key derivedFrom(String id, byte[] given) {
      return new Key(
          id,
          HexFormat.of().formatHex(hmac(given, "sluice fingerprint"), 0, 8),
          new SecretKeySpec(hmac(given, "sluice encryption"), "AES"));
    }

    @Override
    public String toString() {
      return id;
    }
  }
}
