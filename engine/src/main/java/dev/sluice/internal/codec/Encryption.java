package dev.sluice.internal.codec;

import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.internal.store.Storage;
import java.util.Collection;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * What an engine's keyring does for encrypted types. A value is sealed together with its purpose
 * and its job's type, so that it is refused anywhere else. Thread-safe.
 */
public final class Encryption {
  /** For an engine that has no keyring. */
  public static final Encryption NONE = new Encryption(null, null, Mono.empty());

  /** A stored key's name, which is up to the first slash that is not escaped. */
  private static final Pattern NAME = Pattern.compile("(?:\\\\.|[^\\\\/])*+/");

  /** What a sealed value is. */
  public enum Purpose {
    ARGUMENTS,
    /** A result, checkpoint, journal value or signal. The store copies some of them to others. */
    VALUE
  }

  private final @Nullable Envelopes envelopes;
  private final @Nullable Digests digests;
  private final Mono<Void> loading;

  private Encryption(@Nullable Envelopes envelopes, @Nullable Digests digests, Mono<Void> loading) {
    this.envelopes = envelopes;
    this.digests = digests;
    this.loading = loading;
  }

  public static Encryption with(Keyring keyring, Storage storage) {
    Envelopes envelopes = new Envelopes(keyring);
    Digests digests = new Digests(envelopes, storage.encryption());
    return new Encryption(
        envelopes, digests, digests.load().publishOn(Schedulers.fromExecutor(storage.handlers())));
  }

  public boolean hasKeys() {
    return envelopes != null;
  }

  /** Throws unless there is a keyring for this encrypted type. */
  public void requireKeys(JobType<?> type) {
    if (!hasKeys()) {
      throw new IllegalStateException(
          "Job type \""
              + type.name()
              + "\" is encrypted, and this engine has no keys; set them with Sluice.Builder.keyring");
    }
  }

  /** Whether digests can be made now, or never need be. */
  public boolean isReady() {
    return digests == null || digests.isLoaded();
  }

  /** Subscribes to work that makes digests, once their key has been read from the store. */
  public <T> Mono<T> whenReady(Mono<T> work) {
    return isReady() ? work : Mono.defer(() -> isReady() ? work : loading.then(work));
  }

  /** What stands in the store for a job's key. With no keyring, that is the key itself. */
  public String digest(String key) {
    return digests == null ? key : digests.of(key);
  }

  /** The same for the key of a limit, an order or a tenant. Its name stays readable. */
  public String digestAfterName(String key) {
    if (digests == null) {
      return key;
    }
    Matcher name = NAME.matcher(key);
    if (name.lookingAt()) {
      return name.group() + digest(key);
    }
    // A long key is cut short, perhaps within its name, and ends in a digest that anyone can make.
    return key.contains("\\~") ? "long/" + digest(key) : key;
  }

  public String seal(String json, Purpose purpose, String type) {
    Envelopes own = Objects.requireNonNull(envelopes);
    return own.seal(purpose + "\n" + type + "\n" + json, own.keys().get(0));
  }

  /**
   * The JSON that was sealed for this purpose and one of these types, or given null for any.
   *
   * @param what the value in a sentence, such as "the result"
   * @throws MissingKeyException if this process lacks its key
   * @throws IllegalArgumentException if it was altered, or sealed for something else
   */
  public String open(
      String stored, Purpose purpose, @Nullable Collection<String> types, String what) {
    if (envelopes == null) {
      throw new MissingKeyException(
          "Cannot decrypt "
              + what
              + ": this engine has no keys; set them with Sluice.Builder.keyring");
    }
    String[] parts = envelopes.open(stored, what).split("\n", 3);
    if (parts.length < 3
        || !parts[0].equals(purpose.name())
        || (types != null && !types.contains(parts[1]))) {
      throw new IllegalArgumentException(
          "Cannot use " + what + ": what is stored was copied from another type or field");
    }
    return parts[2];
  }
}
