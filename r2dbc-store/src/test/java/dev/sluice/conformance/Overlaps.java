package dev.sluice.conformance;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import reactor.core.publisher.Mono;

/** Records how many jobs of each key were in their handlers at once, and in what order. */
final class Overlaps {
  private final Map<String, Integer> running = new HashMap<>();
  private final Map<String, Integer> most = new HashMap<>();
  private final Map<String, List<Long>> starts = new HashMap<>();

  /** Takes a moment, so that a job that was wrongly let in has time to meet this one. */
  Mono<?> run(String key, long id) {
    return Mono.fromRunnable(() -> enter(key, id))
        .then(Mono.delay(Duration.ofMillis(1)))
        .doOnNext(tick -> leave(key));
  }

  private synchronized void enter(String key, long id) {
    most.merge(key, running.merge(key, 1, Integer::sum), Math::max);
    starts.computeIfAbsent(key, unused -> new ArrayList<>()).add(id);
  }

  private synchronized void leave(String key) {
    running.merge(key, -1, Integer::sum);
  }

  synchronized int most(String key) {
    return most.get(key);
  }

  synchronized List<Long> starts(String key) {
    return List.copyOf(starts.get(key));
  }
}
