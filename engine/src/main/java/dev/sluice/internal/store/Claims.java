package dev.sluice.internal.store;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Takes jobs and writes what became of them. Every write is fenced by owner and claim number. */
public interface Claims {
  /** After this many crashes a job is a suspect, which only {@link #claimSuspect} takes. */
  int SUSPECT_CRASHES = 2;

  /** A rescue discards a job at this many crashes. */
  int FATAL_CRASHES = 5;

  /** Finds the head of each lane in these queues that may hold a job to claim. */
  Mono<LaneHeads> laneHeads(QueueSet queues, Set<String> types);

  /**
   * Takes up to {@code max} jobs, in order. It steps over jobs that are running, locked, paused,
   * suspects or of other types; parks those that a limit stops; and discards those under a fuse.
   * Without an unexpired lease, or with a serial that was recovered, it takes nothing and says so.
   */
  Mono<Claimed> claim(Request request);

  /**
   * As {@link #claim}, but takes at most one job, a suspect, from anywhere in these queues. It
   * ignores {@code tiers}.
   */
  Mono<Claimed> claimSuspect(Request request, QueueSet queues);

  /**
   * For a claim whose reply was lost: makes sure that it can no longer commit, and hands back
   * whatever it took, at no cost in attempts. Idempotent.
   */
  Mono<Void> recover(long owner, long serial);

  /**
   * Writes endings together and emits a verdict for each, in order. It never waits for another
   * transaction, and may be repeated after a lost reply. It frees slots, wakes the next in line,
   * and settles batches and workflows.
   */
  Mono<List<Verdict>> finish(long owner, List<Ending> endings);

  /**
   * Writes a success in the subscriber's transaction, which may then idle for at most {@code
   * maxIdle}. Fails with {@link IllegalStateException} if there is no transaction or the job is not
   * owned. The engine still calls {@link #finish} when the handler ends, which finds out whether
   * this committed.
   */
  Mono<Void> completeInTransaction(long owner, Ending success, Duration maxIdle);

  /** Stores a cursor, and emits whether the job is still owned. */
  Mono<Boolean> checkpoint(long owner, long id, int claim, String cursor);

  /** Stores progress outside any transaction. It does nothing if the job is locked or not owned. */
  Mono<Void> progress(long owner, long id, int claim, long done, long total);

  /**
   * Where the lanes of some queues begin.
   *
   * @param more whether some queue has further priorities than those listed
   * @param suspects whether a suspect of these types is ready in these queues
   * @param unhandled types outside those asked for that stand near the head of a lane
   */
  record LaneHeads(List<Lane> lanes, boolean more, boolean suspects, Set<String> unhandled) {}

  /**
   * Where to claim.
   *
   * @param lanes each tier before the next; the lanes of a tier are merged by rank and id
   * @param cut the oldest lane that was left out of the last tier. No job of that tier is taken
   *     from its start on, and the reply then gives each lane of the tier from its very first job.
   */
  record Tiers(List<List<Lane>> lanes, @Nullable Lane cut) {
    public static final Tiers NONE = new Tiers(List.of(), null);

    public List<Lane> all() {
      return lanes.stream().flatMap(List::stream).toList();
    }
  }

  /**
   * What to claim.
   *
   * @param serial a number that this owner uses for no other request
   * @param types the types that the owner handles, each with its {@link StartLimits#version}
   * @param rekeyed fresh limits by job id for what an earlier reply listed as stale, applied first
   * @param successes written in the same commit. For each that is not, one job fewer is taken.
   */
  record Request(
      long owner,
      long serial,
      Tiers tiers,
      int max,
      Map<String, Integer> types,
      Map<Long, StartLimits> rekeyed,
      List<Ending> successes) {
    public Request writing(List<Ending> endings) {
      return new Request(owner, serial, tiers, max, types, rekeyed, endings);
    }
  }

  /**
   * What a claim did. It may take fewer than were asked for and still leave lanes open: claim
   * again.
   *
   * @param leased false if the owner's lease has run out; then nothing else is filled in
   * @param jobs the jobs taken, in order
   * @param open those of the request's lanes that may hold more, each at its new position
   * @param skipped where it stepped over jobs that another transaction had locked
   * @param stale unclaimed jobs whose limits are of another version. Their lane stays at or before
   *     them.
   * @param blocked jobs that were parked behind a limit
   * @param unhandled types that it stepped over for want of a handler; not always all of them
   * @param unwritten the ids of the request's successes that are left to {@link #finish}
   */
  record Claimed(
      boolean leased,
      List<ClaimedJob> jobs,
      List<Lane> open,
      List<Lane> skipped,
      List<Stale> stale,
      List<JobRef> blocked,
      Set<String> unhandled,
      Set<Long> unwritten) {}

  /** A job whose limits must be computed again. */
  record Stale(long id, String type, String args) {}
}
