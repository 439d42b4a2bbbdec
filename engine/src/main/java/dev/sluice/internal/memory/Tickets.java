package dev.sluice.internal.memory;

import dev.sluice.Limit;
import dev.sluice.internal.store.NewJob;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** The places that jobs hold under enqueue limits. */
final class Tickets {
  private final Map<String, List<Held>> byKey = new HashMap<>();

  /** The jobs whose tickets of this key still count, oldest first. */
  List<JobRow> holders(String key, long now) {
    drop(key, held -> held.until <= now);
    return byKey.getOrDefault(key, List.of()).stream().map(Held::job).toList();
  }

  void take(JobRow job, long now) {
    for (NewJob.Ticket ticket : job.tickets) {
      Duration period = ticket.period();
      byKey
          .computeIfAbsent(ticket.key(), key -> new ArrayList<>())
          .add(new Held(job, period == null ? Micros.NEVER : now + Micros.of(period)));
    }
  }

  void giveUp(JobRow job, Limit.Kind... kinds) {
    for (NewJob.Ticket ticket : job.tickets) {
      if (Arrays.asList(kinds).contains(ticket.kind())) {
        drop(ticket.key(), held -> held.job.id == job.id);
      }
    }
  }

  void expire(long now) {
    List.copyOf(byKey.keySet()).forEach(key -> drop(key, held -> held.until <= now));
  }

  private void drop(String key, Predicate<Held> which) {
    List<Held> held = byKey.get(key);
    if (held != null && held.removeIf(which) && held.isEmpty()) {
      byKey.remove(key);
    }
  }

  private record Held(JobRow job, long until) {}
}
