package dev.sluice.internal.memory;

import dev.sluice.internal.store.Prefixes;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** The stored schedules, by their stored names and by when each needs a look. */
final class ScheduleTable {
  private static final Comparator<ScheduleRow> SOONEST_FIRST =
      Comparator.<ScheduleRow>comparingLong(row -> row.lookAt).thenComparing(row -> row.name);

  final NavigableMap<String, ScheduleRow> byName = new TreeMap<>();
  private final Map<String, NavigableSet<ScheduleRow>> byEnvironment = new HashMap<>();
  private long lastVersion;

  /** The schedules of the environment that this stored name is in, soonest first. */
  NavigableSet<ScheduleRow> beside(String name) {
    return byEnvironment.computeIfAbsent(
        name.substring(0, name.length() - Prefixes.bare(name).length()),
        first -> new TreeSet<>(SOONEST_FIRST));
  }

  /** Stores a row that is new or has changed. */
  void save(ScheduleRow row, long lookAt) {
    byName.put(row.name, row);
    row.version = ++lastVersion;
    lookAt(row, lookAt);
  }

  void lookAt(ScheduleRow row, long time) {
    beside(row.name).remove(row);
    row.lookAt = time;
    beside(row.name).add(row);
  }

  void remove(String name) {
    ScheduleRow row = byName.remove(name);
    if (row != null) {
      beside(name).remove(row);
    }
  }
}
