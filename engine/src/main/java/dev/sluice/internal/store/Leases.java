package dev.sluice.internal.store;

import dev.sluice.PoolInfo;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Who is alive, and what happens to the jobs of those who are not. */
public interface Leases {
  /** Takes a lease under a new identity. May be repeated after a lost reply. */
  Mono<Renewal> register(Report report, Duration lease);

  /** Extends a lease that has not run out, on a connection that nothing else can exhaust. */
  Mono<Renewal> renew(Report report, Duration lease);

  /**
   * Ends the lease now and records the last activity. Jobs that it still owns are left for rescue.
   *
   * @param ownsNothing whether it is sure to own none, which spares the store a search
   */
  Mono<Void> leave(Report report, boolean ownsNothing);

  /**
   * Takes back the jobs of processes whose lease has run out, and forgets a process once it has
   * none. Each job records an interrupted attempt and a crash, frees its slots and is ready at
   * once. Until the store has been up for a process's whole lease, that process is left alone.
   */
  Mono<List<JobRef>> rescue();

  /**
   * What a process publishes.
   *
   * @param id random and positive
   * @param hiddenTypes those of {@code types} that hide their arguments
   * @param keepFailed how long those of {@code types} that have a retention keep a job that did not
   *     succeed. The store remembers it, under {@code queuePrefix}, for the endings that no owner
   *     writes.
   * @param formerNames from each of {@code types} that is a former name to the present one. The
   *     store remembers them, and gives all names of a type the same pauses and fuses.
   * @param queues what it is claiming from now; nothing while it stops
   * @param running the jobs that it holds, up to 10,000
   * @param crons the entries that it declares; null unless a worker of its runs cron, even with
   *     none
   * @param activity what ended since its last report
   */
  record Report(
      long id,
      String host,
      long pid,
      String version,
      String queuePrefix,
      List<String> types,
      List<String> hiddenTypes,
      Map<String, Duration> keepFailed,
      Map<String, String> formerNames,
      List<QueueSet> queues,
      List<PoolInfo> pools,
      List<Long> running,
      @Nullable List<String> crons,
      List<AttemptTotals> activity) {}

  /** Totals of one type's attempts. Times are in microseconds. */
  record AttemptTotals(String type, long succeeded, long failed, long runTime, long waitTime) {}

  /**
   * The store's answer to a report.
   *
   * @param held false if the lease had run out: the process must take a new identity
   * @param ending its jobs that someone has asked to cancel, discard or delete
   * @param nextExpiry until another process may be rescued, zero if one may be now, or null if
   *     there is none
   * @param cronsToRetire whether {@link CronRecords#retire} has work
   */
  record Renewal(
      boolean held, List<Long> ending, @Nullable Duration nextExpiry, boolean cronsToRetire) {}
}
