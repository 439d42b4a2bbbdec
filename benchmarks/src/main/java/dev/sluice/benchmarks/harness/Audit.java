package dev.sluice.benchmarks.harness;

import dev.sluice.benchmarks.contender.Messages.RunCount;
import java.util.Base64;
import java.util.BitSet;
import java.util.List;

/** The checks without which a figure does not count. */
final class Audit {
  private Audit() {}

  static void eachRanOnce(Contender contender, int jobs, List<RunCount> runCounts) {
    var seen = new BitSet();
    runCounts.forEach(it -> seen.or(BitSet.valueOf(Base64.getDecoder().decode(it.seenBase64()))));
    long runs = runCounts.stream().mapToLong(RunCount::runs).sum();
    int distinct = seen.get(0, jobs).cardinality();
    if (distinct != jobs || runs != jobs) {
      throw new IllegalStateException(
          "%s did not run each of %d jobs once: %d never ran, and %d runs were extra"
              .formatted(contender.title(), jobs, jobs - distinct, runs - distinct));
    }
  }

  static void allStored(Contender contender, long expected, long found) {
    if (found != expected) {
      throw new IllegalStateException(
          "%s should have stored %d jobs, but the database has %d"
              .formatted(contender.title(), expected, found));
    }
  }
}
