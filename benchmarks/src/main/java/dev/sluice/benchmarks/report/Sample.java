package dev.sluice.benchmarks.report;

import static java.util.stream.Collectors.joining;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** The figure of one round, and lesser figures by name. */
public record Sample(double value, Map<String, Double> details) {
  /** The detail for the write-ahead log of one job. */
  public static final String WAL = "WAL bytes";

  /** The detail for the CPU time of one job in the contender's processes. */
  public static final String CLIENT_CPU = "us client CPU";

  /** The detail for the CPU time of one job in PostgreSQL. */
  public static final String SERVER_CPU = "us server CPU";

  /** The detail that compares the rate at a round's end with that at its start. */
  public static final String LAST_OVER_FIRST = "last/first";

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

  /** The figure and its details in a line. */
  public String format(Unit unit) {
    return unit.format(value) + (details.isEmpty() ? "" : "; " + formatDetails());
  }

  String formatDetails() {
    return details.entrySet().stream()
        .map(detail -> Unit.number(detail.getValue()) + " " + detail.getKey())
        .collect(joining(", "));
  }
}
