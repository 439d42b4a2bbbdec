package dev.sluice.benchmarks.report;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** The figure of one round, and lesser figures by name. */
public record Sample(double value, Map<String, Double> details) {
  /** A figure with no details. */
  public static Sample of(double value) {
    return new Sample(value, Map.of());
  }

  /** This sample with one more detail. */
  public Sample with(String name, double detail) {
    Map<String, Double> more = new LinkedHashMap<>(details);
    more.put(name, detail);
    return new Sample(value, Collections.unmodifiableMap(more));
  }
}
