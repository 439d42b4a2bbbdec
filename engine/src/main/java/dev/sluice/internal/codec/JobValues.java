package dev.sluice.internal.codec;

import dev.sluice.JobType;
import dev.sluice.UndecodableArgsException;
import dev.sluice.internal.codec.Encryption.Purpose;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.validation.Checks;
import java.lang.reflect.Type;
import java.util.List;

/**
 * Writes and reads what one job stores, which is encrypted if its type is or if its arguments are.
 *
 * @param storedType the name under which the job is stored
 * @param sealed whether it was enqueued encrypted, so that nothing plain is its own
 */
public record JobValues(Codec codec, JobType<?> type, String storedType, boolean sealed) {

  /** The values of a job that is known only by its type and its stored arguments. */
  public static JobValues of(Codec codec, JobType<?> type, String args) {
    return new JobValues(
        codec, type, type.name(), codec.encryption().hasKeys() && EncryptionRecords.isSealed(args));
  }

  public boolean isEncrypted() {
    return sealed || type.settings().isEncrypted();
  }

  /** The JSON of these stored arguments. */
  public String openArgs(String stored) {
    if (!sealed && !(isEncrypted() && EncryptionRecords.isSealed(stored))) {
      return stored;
    }
    try {
      String what = JsonErrors.argumentsOf(type);
      return codec.encryption().open(stored, Purpose.ARGUMENTS, namesOf(type), what);
    } catch (IllegalArgumentException refused) {
      throw new UndecodableArgsException(String.valueOf(refused.getMessage()), null);
    }
  }

  /** A result, checkpoint or journal value as it is stored. */
  public String write(Object value, Type valueType, String what) {
    String json = codec.write(value, valueType, what, isEncrypted());
    return isEncrypted() ? codec.encryption().seal(json, Purpose.VALUE, storedType) : json;
  }

  /** Reads what {@link #write} gave, now or before the type was encrypted. */
  @SuppressWarnings("TypeParameterUnusedInFormals") // The type stands for T.
  public <T> T read(String stored, Type valueType, String what) {
    if (sealed && !EncryptionRecords.isSealed(stored)) {
      throw Envelopes.altered(what);
    }
    return readFrom(type, stored, valueType, what);
  }

  /** Reads a value that was written elsewhere for a job of this type: a signal, or a result. */
  @SuppressWarnings("TypeParameterUnusedInFormals") // The type stands for T.
  public <T> T readFrom(JobType<?> owner, String stored, Type valueType, String what) {
    boolean opens =
        EncryptionRecords.isSealed(stored)
            && (codec.encryption().hasKeys() || owner.settings().isEncrypted());
    String json =
        opens ? codec.encryption().open(stored, Purpose.VALUE, namesOf(owner), what) : stored;
    return codec.readAs(json, valueType, opens);
  }

  private static List<String> namesOf(JobType<?> type) {
    return Checks.append(type.settings().formerNames(), type.name());
  }
}
