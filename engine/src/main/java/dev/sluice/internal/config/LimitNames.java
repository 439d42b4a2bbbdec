package dev.sluice.internal.config;

import dev.sluice.JobType;
import dev.sluice.Limit;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Remembers how each limit's name was declared, to refuse a type that declares it in another way.
 * Two copies of one type may differ, since the enqueuer's and the worker's each decide their own
 * limits. Thread-safe.
 */
public final class LimitNames {
  // An application that makes names on the fly must not fill the heap with them.
  private static final int MAX_REMEMBERED = 10_000;

  private final Map<String, Declared> declared = new ConcurrentHashMap<>();

  /**
   * Throws {@link IllegalArgumentException} if another type declared one of its limits otherwise.
   */
  public void declare(JobType<?> type) {
    for (Limit<?> limit : type.settings().limits()) {
      Limit.Settings<?> settings = limit.settings();
      // An encrypted type's keys are digests, so a plain type could not count with it.
      String declaration =
          settings.declaration().contains(" per key") && type.settings().isEncrypted()
              ? settings.declaration() + ", encrypted"
              : settings.declaration();
      Declared first = declared.get(settings.name());
      if (first == null && declared.size() < MAX_REMEMBERED) {
        first = declared.putIfAbsent(settings.name(), new Declared(type.name(), declaration));
      }
      if (first != null
          && !first.type().equals(type.name())
          && !type.settings().formerNames().contains(first.type())
          && !first.declaration().equals(declaration)) {
        throw new IllegalArgumentException(
            "Limit \"%s\" is declared in two ways: \"%s\" by type \"%s\", and \"%s\" by type \"%s\"; declare it alike, or give each its own name"
                .formatted(
                    settings.name(), first.declaration(), first.type(), declaration, type.name()));
      }
    }
  }

  private record Declared(String type, String declaration) {}
}
