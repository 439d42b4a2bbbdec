package dev.sluice.benchmarks.scenario;

import dev.sluice.benchmarks.harness.Harness;
import java.util.Locale;

/** Puts millions of jobs in place through SQL, which is far quicker than running them. */
final class Rows {
  private static final int CHUNK = 500_000;

  /** Jobs of 20 types in 20 queues. One in 100 is discarded, and one in 1,000 cancelled. */
  private static final String FINISHED =
      """
      insert into %1$s.history (job_id, claim, attempt, attempts, priority, final, outcome, error,
                                type, queue, args, enqueued_at, run_at, started_at, finished_at)
      select n, 1, 1, 1, 0, true,
             case when mod(n, 100) = 0 then 'discarded' when mod(n, 1000) = 1 then 'cancelled'
                  else 'succeeded' end::%1$s.outcome,
             case when mod(n, 100) = 0 then 'java.io.IOException: the shop answered 502' end,
             'type-' || mod(n, 20), 'queue-' || mod(n / 7, 20), jsonb_build_object('order', n),
             now(), now(), now(), now()
      from generate_series(?::bigint, ?::bigint) n
      """;

  private Rows() {}

  /** Stores finished jobs with the ids from 1 to {@code count}. */
  static void storeFinished(Harness harness, String schema, long count) {
    store(harness, FINISHED.formatted(schema), 1, count);
  }

  /** Runs an insert whose two parameters are the first and the last id of a chunk. */
  static void store(Harness harness, String insert, long first, long last) {
    for (long from = first; from <= last; from += CHUNK) {
      long to = Math.min(last, from + CHUNK - 1);
      harness.database().sql().execute(insert, from, to);
      harness.say(String.format(Locale.ROOT, "%,d jobs stored", to));
    }
  }
}
