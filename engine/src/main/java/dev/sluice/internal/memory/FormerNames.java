package dev.sluice.internal.memory;

import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** The names that the workers' copy of each type says it once had. */
final class FormerNames {
  private final Map<String, Set<String>> byType = new HashMap<>();

  /** A name that is itself a former one here keeps those that it had. */
  void declare(Collection<String> types, Map<String, String> typeByFormer) {
    types.stream().filter(type -> !typeByFormer.containsKey(type)).forEach(byType::remove);
    typeByFormer.forEach(
        (former, type) -> byType.computeIfAbsent(type, unused -> new HashSet<>()).add(former));
  }

  /** This name, and the others of its type. */
  Set<String> namesOf(String name) {
    Set<String> names = new TreeSet<>(Set.of(name));
    byType.forEach(
        (type, former) -> {
          if (type.equals(name) || former.contains(name)) {
            names.add(type);
            names.addAll(former);
          }
        });
    return names;
  }
}
