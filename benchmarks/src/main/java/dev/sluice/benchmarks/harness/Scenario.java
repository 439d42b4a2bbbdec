package dev.sluice.benchmarks.harness;

import dev.sluice.benchmarks.report.Measurement;
import dev.sluice.benchmarks.report.Series;
import dev.sluice.benchmarks.report.Target;
import dev.sluice.benchmarks.report.Unit;
import java.util.List;

/**
 * Something to measure. Most bodies are a {@link Contest}; any other gets the database, the
 * settings and a line for progress from the {@link Harness}, and throws if its check fails.
 *
 * @param name its name on the command line
 * @param work what it does at full scale, in a line
 * @param unit what its figure counts
 * @param body runs it
 * @param targets what Sluice should reach
 */
public record Scenario(String name, String work, Unit unit, Body body, List<Target> targets) {
  /** Runs a scenario, and returns a series for each contender. */
  public interface Body {
    /** Blocks until every round has ended. */
    List<Series> run(Harness harness);
  }

  /** As the canonical constructor. */
  public Scenario(String name, String work, Unit unit, Body body, Target... targets) {
    this(name, work, unit, body, List.of(targets));
  }

  Measurement measure(Harness harness) {
    double scale = harness.settings().scale();
    String scaledWork = scale == 1 ? work : work + " (scaled by " + scale + ")";
    harness.say(scaledWork);
    return new Measurement(name, scaledWork, unit, body.run(harness), targets);
  }
}
