package dev.sluice.internal.store;

import dev.sluice.JobInfo;
import org.jspecify.annotations.Nullable;

/** Reads stored JSON with an application's mapper, which a store does not have. */
public interface JsonReader {
  /** Reads a result or the like, or throws {@link IllegalArgumentException}. */
  <T> T read(String json, Class<T> valueClass);

  /** Decrypts and reads a result or the like of a job of this type, or given null of any. */
  <T> T readSealed(String stored, @Nullable String type, Class<T> valueClass);

  /** The JSON of the job's arguments, decrypted if need be. */
  String plainArgs(JobInfo job);

  /** Reads arguments without loading their entities, which are null. */
  <T> T readArgs(String json, Class<T> argsClass, boolean hidden);
}
