package dev.sluice.console.internal;

import dev.sluice.JobState;
import java.util.ArrayList;
import java.util.List;

/** A thin bar of coloured shares. It is SVG because the content policy allows no inline style. */
final class Bar {
  private final List<Model> shares = new ArrayList<>();
  private final long whole;
  private double filled;

  Bar(long whole) {
    this.whole = whole;
  }

  Bar share(JobState colour, long part) {
    if (part > 0 && whole > 0) {
      double width = Math.min(100 - filled, 100.0 * part / whole);
      shares.add(
          new Model()
              .with("key", colour.text())
              .with("x", decimal(filled))
              .with("width", decimal(width)));
      filled += width;
    }
    return this;
  }

  Model model() {
    return new Model().with("shares", shares);
  }

  private static double decimal(double number) {
    return Math.round(number * 100) / 100.0;
  }
}
