package dev.sluice.internal.store;

/** Reads stored JSON with an application's mapper, which a store does not have. */
public interface JsonReader {
  /** Reads a result or the like, or throws {@link IllegalArgumentException}. */
  <T> T read(String json, Class<T> valueClass);

  /** Reads arguments without loading their entities, which are null. */
  <T> T readArgs(String json, Class<T> argsClass, boolean hidden);
}
