package dev.sluice.internal.engine;

import dev.sluice.CronEntry;
import dev.sluice.Job;
import dev.sluice.Schedule;
import dev.sluice.UndecodableArgsException;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Registration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;

/** The cron entries that a builder was given. They are checked at {@code build()}. */
final class CronEntries {
  private final List<Function<Codec, CronEntry>> coded = new ArrayList<>();
  private final List<String> json = new ArrayList<>();

  void add(String name, String schedule, Job<?> job) {
    coded.add(
        codec ->
            naming(
                name,
                () -> {
                  codec.encode(job);
                  return CronEntry.of(name, Schedule.parse(schedule), tick -> job);
                }));
  }

  void add(CronEntry entry) {
    coded.add(codec -> entry);
  }

  void addJson(String entries) {
    json.add(entries);
  }

  List<CronEntry> build(Map<String, Registration<?>> handlers, Codec codec) {
    List<CronEntry> entries = new ArrayList<>();
    coded.forEach(entry -> entries.add(entry.apply(codec)));
    json.forEach(text -> entries.addAll(new CronJson(handlers, codec).read(text)));
    Set<String> names = new HashSet<>();
    for (CronEntry entry : entries) {
      Text.prose("The description of cron entry \"" + entry.name() + "\"", entry.description());
      if (!names.add(entry.name())) {
        throw new IllegalArgumentException(
            "Two cron entries are named \"" + entry.name() + "\"; give each its own name");
      }
    }
    return List.copyOf(entries);
  }

  /** Makes an entry, and names it in any error. */
  static CronEntry naming(String name, Supplier<CronEntry> entry) {
    try {
      return entry.get();
    } catch (IllegalArgumentException | UndecodableArgsException e) {
      throw new IllegalArgumentException(
          "Cron entry \"" + Text.line(name, 200) + "\": " + e.getMessage(), e);
    }
  }
}
