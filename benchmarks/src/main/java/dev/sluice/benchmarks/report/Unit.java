package dev.sluice.benchmarks.report;

import java.util.Locale;

/** What a scenario's figure counts. */
public enum Unit {
  JOBS_A_SECOND("jobs/s"),
  MILLISECONDS("ms");

  private final String symbol;

  Unit(String symbol) {
    this.symbol = symbol;
  }

  /** A figure as people read it, such as {@code 52,300 jobs/s}. */
  public String format(double value) {
    return number(value) + " " + symbol;
  }

  String symbol() {
    return symbol;
  }

  static String number(double value) {
    boolean whole = value >= 100 || value == Math.rint(value);
    return String.format(Locale.ROOT, whole ? "%,.0f" : "%.2f", value);
  }
}
