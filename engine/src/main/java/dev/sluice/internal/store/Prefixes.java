package dev.sluice.internal.store;

/**
 * How an engine with a queue prefix stores its limit keys and cron entries. No bare key looks so,
 * since a key's brackets are escaped and a prefix has no colon.
 */
public final class Prefixes {
  private Prefixes() {}

  public static String stored(String prefix, String name) {
    return prefix.isEmpty() ? name : "[" + prefix + "]:" + name;
  }

  public static String bare(String stored) {
    return stored.startsWith("[") ? stored.replaceFirst("^\\[[^:]+]:", "") : stored;
  }
}
