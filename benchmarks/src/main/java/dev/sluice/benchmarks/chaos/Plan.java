package dev.sluice.benchmarks.chaos;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** What one run is to do. The seed fixes the schedule; the timing of the processes is their own. */
record Plan(int jobs, long seed, Duration lease, int workers, int repeats, boolean fenced) {
  /**
   * One fault, with the stage of the work that it strikes.
   *
   * @param at how many jobs have been accepted when it strikes
   * @param stageEnd how many may be accepted before the next stage opens
   * @param linger how long a crashed server stays down, or a rescued worker stays frozen
   */
  record Strike(Fault fault, long at, long stageEnd, Duration linger) {}

  Plan {
    require("--jobs", jobs, 1_000, 10_000_000);
    require("--lease", lease.toSeconds(), 2, 60);
    require("--workers", workers, 3, 12);
    require("--repeats", repeats, 1, 100);
  }

  List<Strike> schedule() {
    Random random = new Random(seed);
    List<Fault> faults = new ArrayList<>();
    for (Fault fault : Fault.values()) {
      // There is one standby to promote.
      faults.addAll(Collections.nCopies(fault == Fault.FAILOVER ? 1 : repeats, fault));
    }
    Collections.shuffle(faults, random);
    List<Strike> strikes = new ArrayList<>();
    long start = 0;
    for (Fault fault : faults) {
      long end = jobs * (strikes.size() + 1L) / faults.size();
      long at = start + (long) ((end - start) * random.nextDouble(0.2, 0.6));
      strikes.add(new Strike(fault, at, end, Duration.ofMillis(random.nextInt(1_000))));
      start = end;
    }
    return strikes;
  }

  private static void require(String option, long value, long least, long most) {
    if (value < least || value > most) {
      throw new IllegalArgumentException(
          "%s must be from %d to %d, but is %d".formatted(option, least, most, value));
    }
  }
}
