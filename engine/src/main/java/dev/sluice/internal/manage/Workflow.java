package dev.sluice.internal.manage;

import dev.sluice.JobBatch.Step;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** Checks a batch's steps, and puts each after those that it depends on. */
final class Workflow {
  private static final int MAX_NAMED = 20;

  private Workflow() {}

  /**
   * The steps in an order that can be stored.
   *
   * @param complete whether these are all of the batch's steps, so that any other name is unknown
   */
  static List<Step> sort(List<Step> steps, boolean complete) {
    Map<String, Step> unplaced = byName(steps);
    Map<String, List<Step>> dependants = new HashMap<>();
    Map<String, Integer> awaited = new HashMap<>();
    Deque<Step> free = new ArrayDeque<>();
    for (Step step : steps) {
      for (String parent : step.dependsOn()) {
        if (unplaced.containsKey(parent)) {
          dependants.computeIfAbsent(parent, name -> new ArrayList<>()).add(step);
          awaited.merge(step.name(), 1, Integer::sum);
        } else if (complete) {
          throw new IllegalArgumentException(
              "Step \"%s\" depends on \"%s\", which is not in the batch; add it with JobBatch.step"
                  .formatted(step.name(), parent));
        }
      }
      if (!awaited.containsKey(step.name())) {
        free.add(step);
      }
    }
    List<Step> sorted = new ArrayList<>();
    for (Step step = free.poll(); step != null; step = free.poll()) {
      sorted.add(step);
      unplaced.remove(step.name());
      for (Step dependant : dependants.getOrDefault(step.name(), List.of())) {
        if (awaited.merge(dependant.name(), -1, Integer::sum) == 0) {
          free.add(dependant);
        }
      }
    }
    if (!unplaced.isEmpty()) {
      throw new IllegalArgumentException(
          "Steps wait for each other in a cycle: " + cycleIn(unplaced) + "; remove one dependency");
    }
    return sorted;
  }

  private static Map<String, Step> byName(List<Step> steps) {
    Map<String, Step> byName = new LinkedHashMap<>();
    for (Step step : steps) {
      if (byName.put(step.name(), step) != null) {
        throw new IllegalArgumentException(
            "Two steps are named \"" + step.name() + "\"; give each its own name");
      }
    }
    return byName;
  }

  /** Each unplaced step waits for another one, so a walk among them must come round. */
  private static String cycleIn(Map<String, Step> unplaced) {
    Set<String> walk = new LinkedHashSet<>();
    Step step = unplaced.values().iterator().next();
    while (walk.add(step.name())) {
      step =
          step.dependsOn().stream()
              .map(unplaced::get)
              .filter(Objects::nonNull)
              .findFirst()
              .orElseThrow();
    }
    String start = step.name();
    List<String> cycle = walk.stream().dropWhile(name -> !name.equals(start)).toList();
    return String.join(" -> ", cycle.subList(0, Math.min(cycle.size(), MAX_NAMED)))
        + (cycle.size() > MAX_NAMED ? " -> ... -> " : " -> ")
        + start;
  }
}
