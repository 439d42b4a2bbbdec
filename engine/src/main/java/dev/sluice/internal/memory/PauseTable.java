package dev.sluice.internal.memory;

import dev.sluice.Pauses.Fuse;
import dev.sluice.internal.store.Readings;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The fuses, or the pauses of one scope, which are like fuses with no reason. */
final class PauseTable {
  /** By name, then by queue prefix. A queue's longest prefix decides, and may have it lifted. */
  private final Map<String, NavigableMap<String, Optional<Fuse>>> rows = new TreeMap<>();

  Optional<Fuse> in(String queue, String name) {
    return rows
        .getOrDefault(name, Collections.emptyNavigableMap())
        .descendingMap()
        .entrySet()
        .stream()
        .filter(row -> queue.startsWith(row.getKey()))
        .findFirst()
        .flatMap(Map.Entry::getValue);
  }

  boolean holds(String queue, String name) {
    return rows.containsKey(name) && in(queue, name).isPresent();
  }

  void set(String prefix, String name, String reason, Instant now) {
    Instant since = seen(prefix, name).map(Fuse::since).orElse(now);
    put(prefix, name, Optional.of(new Readings.StoredFuse(name, reason, since)));
  }

  /** No prefix stands for every environment. */
  void put(String prefix, String name, Optional<Fuse> pause) {
    if (prefix.isEmpty()) {
      rows.remove(name);
    }
    rows.computeIfAbsent(name, unused -> new TreeMap<>()).put(prefix, pause);
    rows.values().removeIf(row -> row.values().stream().allMatch(Optional::isEmpty));
  }

  /** Gives each of these names that has no pause the one that another has. */
  void share(Set<String> names) {
    for (String paused : names.stream().filter(rows::containsKey).toList()) {
      for (String other : names.stream().filter(name -> !rows.containsKey(name)).toList()) {
        NavigableMap<String, Optional<Fuse>> copy = new TreeMap<>(rows.get(paused));
        copy.replaceAll(
            (prefix, pause) ->
                pause.map(own -> new Readings.StoredFuse(other, own.reason(), own.since())));
        rows.put(other, copy);
      }
    }
  }

  Stream<Fuse> list(String prefix) {
    return rows.keySet().stream().flatMap(name -> seen(prefix, name).stream());
  }

  private Optional<Fuse> seen(String prefix, String name) {
    return in(prefix, name)
        .or(
            () ->
                Stream.ofNullable(prefix.isEmpty() ? rows.get(name) : null)
                    .flatMap(row -> row.values().stream().flatMap(Optional::stream))
                    .min(Comparator.comparing(Fuse::since)));
  }
}
