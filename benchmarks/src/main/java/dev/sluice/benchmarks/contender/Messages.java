package dev.sluice.benchmarks.contender;

import java.util.List;

/**
 * What the harness and a contender's process say to each other, as one JSON value a line. {@code
 * graphile.js} speaks the same messages. Every job carries a number, counted from 0 in each round.
 */
public final class Messages {
  private Messages() {}

  /** Creates or joins a schema. A retention of 0 leaves the contender's default. */
  public record Open(String url, String schema, long retentionSeconds) {}

  /** The sorts of job. Peers know {@code PLAIN}, and Graphile Worker {@code KEYED} too. */
  public enum Kind {
    PLAIN,
    /** Runs one at a time for each key. */
    KEYED,
    /** Due tomorrow. */
    SCHEDULED,
    /** All on one key with a limit of one, which the first of them never gives up. */
    HOLDING,
    /** One batch for each call, whose callback takes the number after its last job. */
    BATCH
  }

  /** Enqueues {@code jobs} jobs, {@code perCall} a call. The answer is {@link Stored}. */
  public record Fill(Kind kind, int jobs, int perCall, int keys) {
    /** Jobs without keys, 5,000 a call. */
    public static Fill of(Kind kind, int jobs) {
      return new Fill(kind, jobs, 5_000, 1);
    }
  }

  /** Enqueues one job a call from many callers for a time. The answer is {@link Stored}. */
  public record Crowd(int callers, long millis) {}

  /** How many jobs were enqueued, and in how long. */
  public record Stored(long jobs, double seconds) {
    /** Jobs a second. */
    public double rate() {
      return jobs / seconds;
    }
  }

  /** What a worker should be good at, so that a peer can take its best settings for it. */
  public enum Aim {
    THROUGHPUT,
    KEYS,
    /** Times each job from the call that enqueued it. */
    LATENCY,
    /** Times each job from the end of the one before. */
    HANDOVER
  }

  /** Starts a worker that will meet {@code jobs} jobs, each of which waits {@code waitMillis}. */
  public record Work(Aim aim, String queues, int concurrency, int waitMillis, int jobs) {}

  /** Enqueues jobs one by one, each a pause after the one before has started. */
  public record Probe(int jobs, int pauseMillis) {}

  /**
   * How far a worker is. Instants are microseconds since the epoch, so that those of several
   * processes compare. {@code timings} holds the milliseconds taken since the last report.
   */
  public record Progress(
      long runs,
      long committed,
      long beganAt,
      long committedAt,
      int threads,
      List<Double> timings) {}

  /** How often handlers ran, and a little-endian bit for each number that they saw. */
  public record RunCount(long runs, String seenBase64) {}
}
