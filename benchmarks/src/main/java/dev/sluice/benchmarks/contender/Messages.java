package dev.sluice.benchmarks.contender;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;

/**
 * What the harness and a contender's process say to each other, as one JSON value a line. {@code
 * graphile.js} speaks the same messages. Every job carries a number, counted from 0 in each round.
 */
public final class Messages {
  /** The length of a {@link Call#CHAIN}. */
  public static final int CHAIN_STEPS = 5;

  private Messages() {}

  /** Now, in microseconds since the epoch, so that the instants of several processes compare. */
  public static long epochMicros() {
    return ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
  }

  /** Creates or joins a schema. A retention of 0 leaves the contender's default. */
  public record Open(String url, String schema, long retentionSeconds) {}

  /** The sorts of job. Peers know {@code PLAIN} and {@code SHOP}, and Graphile {@code KEYED}. */
  public enum Kind {
    PLAIN,
    /** Runs one at a time for each key. */
    KEYED,
    /** Runs in order for each key. */
    ORDERED,
    /** Due tomorrow. */
    SCHEDULED,
    /** All on one key with a limit of one, which the first of them never gives up. */
    HOLDING,
    /** One batch for each call, whose callback takes the number after its last job. */
    BATCH,
    /** An {@link Order} and a trace header, in one of 20 types, 5 queues and 3 priorities. */
    SHOP,
    /** Its handler commits a row of {@code orders} together with the job's success. */
    EXACT,
    /** Its handler sleeps, or awaits a signal, for a day. */
    SLEEPER,
    /** Its handler runs once it has had a signal. */
    LISTENER,
    /** Under a limit of a million starts an hour. */
    THROTTLED
  }

  /** Enqueues {@code jobs} jobs, {@code perCall} a call. The answer is {@link Stored}. */
  public record Fill(Kind kind, int jobs, int perCall, int keys) {
    /** Jobs without keys, 5,000 a call. */
    public static Fill of(Kind kind, int jobs) {
      return new Fill(kind, jobs, 5_000, 1);
    }
  }

  /** What each of a crowd's callers does, over and over. */
  public enum Call {
    /** Enqueues one job. */
    JOB,
    /** Commits one row of {@code orders}. */
    ROW,
    /** Commits one row of {@code orders} and one job together. */
    ROW_AND_JOB,
    /** {@code ROW} in a transaction of Spring's. */
    SPRING_ROW,
    /** {@code ROW_AND_JOB} in a transaction of Spring's. */
    SPRING_ROW_AND_JOB,
    /** Enqueues {@link #CHAIN_STEPS} jobs, each of which waits for the one before. */
    CHAIN,
    /** Starts one job that remembers the results of three steps. */
    DURABLE
  }

  /** Many callers, until their calls or their time are used up. {@link Stored} counts the calls. */
  public record Crowd(Call call, int callers, int first, int calls, long millis) {
    /** Callers that go on for a time. */
    public static Crowd lasting(Call call, int callers, long millis) {
      return new Crowd(call, callers, 0, Integer.MAX_VALUE, millis);
    }

    /** Callers that make so many calls between them. */
    public static Crowd making(Call call, int callers, int calls) {
      return new Crowd(call, callers, 0, calls, Integer.MAX_VALUE);
    }

    /** This crowd with its calls numbered from {@code number}. */
    public Crowd from(int number) {
      return new Crowd(call, callers, number, calls, millis);
    }
  }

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
    /** Keeps up with jobs that arrive one by one, and leaves their callers the most it can. */
    ARRIVALS,
    KEYS,
    /** Times each job from the call that enqueued it. */
    LATENCY,
    /** Times each job from the end of the one before. */
    HANDOVER
  }

  /** Starts a worker whose jobs each wait {@code waitMillis}. */
  public record Work(Aim aim, String queues, int concurrency, int waitMillis) {}

  /** Enqueues jobs one by one, each a pause after the one before has started. */
  public record Probe(int jobs, int pauseMillis) {}

  /**
   * How far a worker is. Instants are from {@link #epochMicros}. {@code timings} holds the
   * milliseconds taken since the last report.
   */
  public record Progress(
      long runs,
      long committed,
      long beganAt,
      long committedAt,
      int threads,
      List<Double> timings) {
    /** From an instant to the latest committed outcome. */
    public double secondsSince(long instant) {
      return (committedAt - instant) / 1e6;
    }
  }

  /** How often handlers ran, and a little-endian bit for each number that they saw. */
  public record RunCount(long runs, String seenBase64) {}
}
