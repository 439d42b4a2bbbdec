package dev.sluice.benchmarks.chaos;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import dev.sluice.Limit;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;

/** The kinds of job. Each has a job type of the same name, whose argument is the job's number. */
enum Kind {
  PLAIN,
  /** Writes a row of the effect table in the transaction that completes it. */
  EFFECT,
  FAILS_ONCE,
  LIMITED,
  /** Runs in order with its neighbours. One in ten fails its first attempt. */
  ORDERED,
  /** Runs a step, commits an effect in another, sleeps, calls a child and awaits a signal. */
  DURABLE,
  /** Its number is its parent's, negated. */
  CHILD,
  CALLBACK,
  /** Its number is the second of its tick. */
  TICK,
  /** An effect job whose first attempt waits for the harness, and ignores cancellation. */
  HOSTAGE,
  /** Goes to the queue of one worker, to show that this worker is well. */
  PROBE;

  static final int RUNNING_PER_KEY = 2;

  private static final Map<Kind, JobType<Long>> TYPES = new EnumMap<>(Kind.class);

  static {
    for (Kind kind : values()) {
      JobType<Long> type =
          JobType.of(kind.name(), Long.class).backoff(Backoff.fixed(Duration.ofMillis(200)));
      if (kind == LIMITED) {
        type = type.limit(Limit.running(RUNNING_PER_KEY).<Long>per(Kind::key));
      } else if (kind == ORDERED) {
        type = type.orderedBy(Kind::key);
      }
      TYPES.put(kind, type);
    }
  }

  /** Neighbours share a key, so they arrive together and compete for it. */
  static long key(long number) {
    return number / 10 % 31;
  }

  static String probeQueue(int worker) {
    return "probe-" + worker;
  }

  JobType<Long> type() {
    return Objects.requireNonNull(TYPES.get(this));
  }

  boolean hasEffect() {
    return this == EFFECT || this == HOSTAGE || this == DURABLE;
  }
}
