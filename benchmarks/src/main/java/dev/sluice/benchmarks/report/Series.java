package dev.sluice.benchmarks.report;

import java.util.Collection;
import java.util.List;
import java.util.Objects;

/** One contender's rounds of one scenario. */
public record Series(String contender, List<Sample> rounds) {
  /** The contender that every ratio and target is about. */
  public static final String SLUICE = "Sluice";

  /** The value at {@code fraction} of the sorted values, between two of them if need be. */
  public static double percentile(Collection<Double> values, double fraction) {
    double[] sorted = values.stream().mapToDouble(Double::doubleValue).sorted().toArray();
    if (sorted.length == 0) {
      throw new IllegalStateException("Nothing was timed; raise --scale");
    }
    double rank = fraction * (sorted.length - 1);
    double below = sorted[(int) rank];
    return below + (sorted[(int) Math.ceil(rank)] - below) * (rank - Math.floor(rank));
  }

  /** The median of the rounds. */
  public double median() {
    return at(0.5);
  }

  /** The median of each detail. */
  public Sample medians() {
    Sample medians = Sample.of(median());
    for (String name : rounds.get(0).details().keySet()) {
      var values = rounds.stream().map(round -> round.details().get(name)).filter(Objects::nonNull);
      medians = medians.with(name, percentile(values.toList(), 0.5));
    }
    return medians;
  }

  double at(double fraction) {
    return percentile(rounds.stream().map(Sample::value).toList(), fraction);
  }
}
