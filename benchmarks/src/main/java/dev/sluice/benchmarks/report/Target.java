package dev.sluice.benchmarks.report;

import java.util.Comparator;
import java.util.Optional;
import java.util.function.BiFunction;

/** A bound on one of Sluice's figures. */
public record Target(Figure figure, boolean upper, double bound) {
  /**
   * A number read from a run, and absent if the run left out what it needs.
   *
   * @param suffix what follows the number in print
   * @param reader takes the scenario's own measurement and the whole run
   */
  public record Figure(String suffix, BiFunction<Measurement, Report, Optional<Double>> reader) {
    /** This figure must reach {@code bound}. */
    public Target atLeast(double bound) {
      return new Target(this, false, bound);
    }

    /** This figure must not pass {@code bound}. */
    public Target atMost(double bound) {
      return new Target(this, true, bound);
    }
  }

  record Verdict(String target, double figure, boolean met) {
    String format() {
      return "%s %s (%s)".formatted(met ? "met" : "MISSED", target, Unit.number(figure));
    }
  }

  /** Sluice's median over a peer's. */
  public static Figure against(String peer) {
    return new Figure("x " + peer, (own, run) -> own.of(peer).flatMap(own::ratioTo));
  }

  /** Sluice's rate over the highest of the peers' rates. */
  public static Figure againstBestPeer() {
    return new Figure(
        "x the best peer",
        (own, run) ->
            own.series().stream()
                .filter(series -> !series.contender().equals(Series.SLUICE))
                .max(Comparator.comparingDouble(Series::median))
                .flatMap(own::ratioTo));
  }

  /** Sluice's median over its median in another scenario of the same run. */
  public static Figure againstOwn(String scenario) {
    return new Figure(
        "x own " + scenario,
        (own, run) -> run.of(scenario).flatMap(it -> it.of(Series.SLUICE)).flatMap(own::ratioTo));
  }

  /** Sluice's median itself. */
  public static Figure median(Unit unit) {
    return new Figure(" " + unit.symbol(), (own, run) -> own.of(Series.SLUICE).map(Series::median));
  }

  /** The median of one of Sluice's details. */
  public static Figure detail(String name) {
    return new Figure(
        " " + name,
        (own, run) -> own.of(Series.SLUICE).map(series -> series.medians().details().get(name)));
  }

  Optional<Verdict> judge(Measurement own, Report run) {
    String text = (upper ? "at most " : "at least ") + Unit.number(bound) + figure.suffix();
    return figure
        .reader()
        .apply(own, run)
        .map(value -> new Verdict(text, value, upper ? value <= bound : value >= bound));
  }
}
