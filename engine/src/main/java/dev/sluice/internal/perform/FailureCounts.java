package dev.sluice.internal.perform;

import dev.sluice.FailureRule;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;

/**
 * How a job's failures are shared out among its rules. It travels in the job's meta.
 *
 * @param base the attempts made before the last retry by hand, which starts the counts afresh
 * @param judged the last attempt that has met the rules. Any later one that ended was interrupted,
 *     since a crash is the one failure that cannot write this.
 * @param byRule the failures that each rule matched
 */
record FailureCounts(int base, int judged, Map<String, Integer> byRule) {
  private static final String BASE = "base";
  private static final String JUDGED = "judged";
  private static final String RULES = "rules";
  private static final String MISSING_KEY = "a missing key";

  static FailureCounts fresh(int base) {
    return new FailureCounts(base, base, Map.of());
  }

  static FailureCounts read(ObjectNode stored, int base) {
    if (stored.path(BASE).intValue(-1) != base) {
      return fresh(base);
    }
    Map<String, Integer> byRule = new HashMap<>();
    for (Map.Entry<String, JsonNode> rule : stored.path(RULES).properties()) {
      byRule.put(rule.getKey(), rule.getValue().intValue(0));
    }
    return new FailureCounts(base, stored.path(JUDGED).intValue(base), byRule);
  }

  ObjectNode toJson() {
    ObjectNode json = JsonNodeFactory.instance.objectNode().put(BASE, base).put(JUDGED, judged);
    if (!byRule.isEmpty()) {
      ObjectNode rules = json.putObject(RULES);
      byRule.forEach(rules::put);
    }
    return json;
  }

  FailureCounts judging(int attempt) {
    return new FailureCounts(base, attempt, byRule);
  }

  FailureCounts adding(FailureRule.Settings rule, int failures) {
    return adding(keyOf(rule), failures);
  }

  /** Such failures are counted apart, as if by a rule that is never used up. */
  FailureCounts addingMissingKey() {
    return adding(MISSING_KEY, 1);
  }

  int missingKeys() {
    return byRule.getOrDefault(MISSING_KEY, 0);
  }

  private FailureCounts adding(String counter, int failures) {
    Map<String, Integer> more = new HashMap<>(byRule);
    more.merge(counter, failures, Integer::sum);
    return new FailureCounts(base, judged, more);
  }

  int matchedBy(FailureRule.Settings rule) {
    return byRule.getOrDefault(keyOf(rule), 0);
  }

  int unmatched() {
    return Math.max(1, judged - base - byRule.values().stream().mapToInt(count -> count).sum());
  }

  /** By its classes, so that a counter outlives a deploy that adds or reorders rules. */
  private static String keyOf(FailureRule.Settings rule) {
    return rule.classes().stream().map(Class::getName).sorted().collect(Collectors.joining(","));
  }
}
