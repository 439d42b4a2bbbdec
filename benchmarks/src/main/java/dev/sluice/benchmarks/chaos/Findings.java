package dev.sluice.benchmarks.chaos;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The result of a run. */
record Findings(
    Plan plan,
    Map<Fault, List<Duration>> recoveries,
    Map<String, Long> counts,
    Map<Promise, List<String>> breaches,
    Duration took) {

  boolean passed() {
    return breaches.isEmpty();
  }

  String markdown() {
    List<String> lines = new ArrayList<>();
    lines.add(
        "Seed %d, %d workers, a lease of %d s%s. The run took %s."
            .formatted(
                plan.seed(),
                plan.workers(),
                plan.lease().toSeconds(),
                plan.fenced() ? "" : ", without the fence",
                Clock.seconds(took)));
    table(lines, "Fault", "Times", "Recovered when", "Fastest", "Slowest");
    recoveries.forEach(
        (fault, times) ->
            row(
                lines,
                fault.title,
                Integer.toString(times.size()),
                fault.recovered,
                Clock.seconds(Collections.min(times)),
                Clock.seconds(Collections.max(times))));
    table(lines, "Counted", "Number");
    counts.forEach((name, count) -> row(lines, name, String.format(Locale.ROOT, "%,d", count)));
    table(lines, "Check", "Result");
    for (Promise promise : Promise.values()) {
      List<String> cases = breaches.get(promise);
      row(
          lines,
          promise.text,
          cases == null ? "held" : "BROKEN (%d); first: %s".formatted(cases.size(), cases.get(0)));
    }
    lines.add("");
    lines.add(passed() ? "Passed." : "FAILED.");
    return String.join(System.lineSeparator(), lines);
  }

  private static void table(List<String> lines, String... headings) {
    lines.add("");
    row(lines, headings);
    lines.add("|" + " --- |".repeat(headings.length));
  }

  private static void row(List<String> lines, String... cells) {
    lines.add("| " + String.join(" | ", cells) + " |");
  }
}
