package dev.sluice.micrometer;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;

/**
 * Meters for the first keys that are seen, and one set for all later keys. Queue and type names can
 * be computed from arguments, so nothing else bounds them. For one thread at a time.
 */
final class BoundedMeters<K, M> {
  static final String OTHER = "(other)";

  private final Map<K, M> meters = new HashMap<>();
  private final int max;
  private final K overflow;
  private final Function<K, M> register;

  BoundedMeters(int max, K overflow, Function<K, M> register) {
    this.max = max;
    this.overflow = overflow;
    this.register = register;
  }

  M of(K key) {
    boolean named = meters.size() < max || meters.containsKey(key);
    return meters.computeIfAbsent(named ? key : overflow, register);
  }
}
