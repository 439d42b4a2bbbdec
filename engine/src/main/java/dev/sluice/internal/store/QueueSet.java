package dev.sluice.internal.store;

import java.util.List;

/**
 * The queues that match one of {@code included} and none of {@code excluded}. A pattern that ends
 * in {@code *} is a prefix.
 */
public record QueueSet(List<String> included, List<String> excluded) {
  public boolean contains(String queue) {
    return indexIn(included, queue) >= 0 && indexIn(excluded, queue) < 0;
  }

  /** The index of the first pattern that matches, or -1. */
  public static int indexIn(List<String> patterns, String queue) {
    for (int i = 0; i < patterns.size(); i++) {
      String pattern = patterns.get(i);
      if (pattern.endsWith("*")
          ? queue.regionMatches(0, pattern, 0, pattern.length() - 1)
          : queue.equals(pattern)) {
        return i;
      }
    }
    return -1;
  }
}
