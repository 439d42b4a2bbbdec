package dev.sluice.benchmarks.chaos;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Limit;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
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
  /** Saves a checkpoint, fails, and reads it. A label has its number, for the checker to read. */
  ENCRYPTED,
  /** Runs a step, commits an effect in another, sleeps, calls a child and awaits a signal. */
  DURABLE,
  /** Its number is its parent's, negated. */
  CHILD,
  /** An effect job that is done in chunks. One in ten fails its first attempt alone. */
  CHUNKED,
  CALLBACK,
  /** Its number is the second of its tick. */
  TICK,
  /** From a stored schedule. Its number is the second of its tick, plus {@link #STORED_TICKS}. */
  STORED_TICK,
  /** An effect job whose first attempt waits for the harness, and ignores cancellation. */
  HOSTAGE,
  /** Goes to the queue of one worker, to show that this worker is well. */
  PROBE;

  static final int RUNNING_PER_KEY = 2;
  static final long STORED_TICKS = 10_000_000_000L;

  /** The producers are a rotation behind the workers. */
  static final Keyring PRODUCERS_KEYS = Keyring.of("old", keyNamed("old"));

  static final Keyring WORKERS_KEYS =
      Keyring.of("new", keyNamed("new")).and("old", keyNamed("old"));

  private static final Map<Kind, JobType<Long>> TYPES = new EnumMap<>(Kind.class);

  static {
    for (Kind kind : values()) {
      JobType<Long> type =
          JobType.of(kind.name(), Long.class).backoff(Backoff.fixed(Duration.ofMillis(200)));
      if (kind == LIMITED) {
        type = type.limit(Limit.running(RUNNING_PER_KEY).<Long>per(Kind::key));
      } else if (kind == ORDERED) {
        type = type.orderedBy(Kind::key);
      } else if (kind == ENCRYPTED) {
        type = type.encrypted().limit(Limit.running(RUNNING_PER_KEY).<Long>per(Kind::key));
      }
      TYPES.put(kind, type);
    }
  }

  /** Neighbours share a key, so they arrive together and compete for it. */
  static long key(long number) {
    return number / 10 % 31;
  }

  private static byte[] keyNamed(String name) {
    return Arrays.copyOf(name.getBytes(StandardCharsets.UTF_8), 32);
  }

  static String probeQueue(int worker) {
    return "probe-" + worker;
  }

  JobType<Long> type() {
    return Objects.requireNonNull(TYPES.get(this));
  }

  boolean hasEffect() {
    return this == EFFECT || this == CHUNKED || this == HOSTAGE || this == DURABLE;
  }
}
