package dev.sluice.internal.store;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JournalEntry;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Stores what durable handlers have done, and the answers that they wait for. The calls that take a
 * list serve many jobs at once: they join no transaction and wait for none, may be repeated after a
 * lost reply, and emit a reply for each item, in order.
 */
public interface Journals {
  /** Ends each wait that is due or has its answer, and replies with all of the job's entries. */
  Mono<List<Reply>> open(List<Holder> jobs);

  /** Stores finished steps. */
  Mono<List<Reply>> record(List<Run> runs);

  /** Stores one finished step, in the subscriber's transaction if there is one. */
  Mono<Reply> recordAlone(Run run);

  /**
   * Stores waits and enqueues their children, and replies with each entry, which may have ended at
   * once. Only a child with tickets may wait for a transaction.
   */
  Mono<List<Reply>> begin(List<Wait> waits);

  /** Whether a transaction that has written an entry of this running job may still be open. */
  Mono<Boolean> isLocked(long id);

  /** The job's entries, by position. */
  Mono<List<StoredEntry>> read(long id);

  /** The job that called this one; empty if there is none. */
  Mono<Long> parent(long id);

  /**
   * The jobs with this key, of any type if none is given, and with no prefix in any environment.
   */
  Mono<List<Long>> withKey(String key, @Nullable String type, String prefix);

  /** As {@link Jobs#signal}, for the jobs whose queue has this prefix. */
  Mono<Long> signal(JobFilter filter, String prefix, String name, String value);

  /** As {@link Jobs#endSleep}. */
  Mono<Boolean> endSleep(long id, String name);

  /** A claim on a job, which fences all that is written under it. */
  record Holder(long owner, long id, int claim) {}

  /** A step that has just finished, after this many microseconds. */
  record Run(Holder holder, int position, String name, @Nullable String value, long took) {}

  /** A wait until a time, or for a delay from now, or for a child. */
  record Wait(
      Holder holder,
      int position,
      String name,
      JournalEntry.Kind kind,
      @Nullable Instant until,
      @Nullable Duration delay,
      @Nullable NewJob child) {}

  /**
   * The store's answer to one item.
   *
   * @param child what became of the child, if there is one. A refused one leaves no entry.
   */
  record Reply(Status status, List<StoredEntry> entries, @Nullable EnqueueResult child) {
    public static Reply of(Status status) {
      return new Reply(status, List.of(), null);
    }
  }

  /** Whether an item was done. */
  enum Status {
    /** The claim holds, and it is done. */
    HELD,
    /** Another transaction holds the job's row. Try again shortly. */
    LOCKED,
    /** The claim is no longer this owner's. */
    LOST,
    /** From {@link #recordAlone}: the job has an entry of that name. */
    REPEATED
  }
}
