package dev.sluice.benchmarks.report;

import java.util.List;
import java.util.Optional;

/** All that one scenario measured. */
public record Measurement(
    String scenario, String work, Unit unit, List<Series> series, List<Target> targets) {
  Optional<Series> of(String contender) {
    return series.stream().filter(each -> each.contender().equals(contender)).findFirst();
  }

  /** Sluice's median over that of {@code other}. */
  Optional<Double> ratioTo(Series other) {
    return of(Series.SLUICE).map(sluice -> sluice.median() / other.median());
  }
}
