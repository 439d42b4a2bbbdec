package dev.sluice.internal.checkout;

import dev.sluice.JobEvent;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.perform.Carrier;
import dev.sluice.internal.perform.HandlerRegistry;
import dev.sluice.internal.perform.SuspectTurn;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Signals;
import dev.sluice.internal.store.StartLimits;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/**
 * Claims jobs for one pool or checkout, as its demand allows. It keeps these true:
 *
 * <ul>
 *   <li>Its claims never ask for more than the demand has room for, counting the slots that are
 *       freed by the successes which they write.
 *   <li>One claim at a time has the lanes, and brings back what is left of them. In a backlog a
 *       second may go beside it with a copy, so that one's jobs run while the other commits.
 *   <li>Every job that a claim took is handed to the demand, or its claim is recovered.
 *   <li>While there is room and a lane is open, a claim is in flight or about to be.
 * </ul>
 *
 * <p>All of its state belongs to its serial queue.
 */
public final class DemandLoop {
  /** The most jobs that one claim asks for. */
  static final int MAX_JOBS_PER_CLAIM = 1_000;

  /** A claim for fewer jobs than this costs about as much. */
  private static final int FEWEST_TO_SPLIT = 32;

  /**
   * Beside this many jobs a commit costs little, and less than two claims that step over each
   * other's jobs. Such a claim writes no successes.
   */
  private static final int FEWEST_TO_GO_ALONE = 250;

  /** How many claims in a row may get nowhere before the loop pauses between them. */
  private static final int EAGER_CLAIMS = 3;

  private static final long STALL_PAUSE = TimeUnit.MILLISECONDS.toNanos(10);

  private static final String CLAIM = "claim jobs";
  private static final String CLAIM_SUSPECT = "claim a job that has crashed before";

  /** How soon a job that was locked is tried again. A rollback frees it without a signal. */
  private static final long LOCKED_PAUSE = TimeUnit.MILLISECONDS.toNanos(500);

  /** What the loop waits for before it may claim. Every phase but the last leads back to IDLE. */
  private enum Phase {
    IDLE,
    CLAIMING,
    /** A claim failed and may have committed, so what it took is being handed back. */
    RECOVERING,
    /** A claim met jobs whose limits are out of date, and new ones are being computed. */
    REKEYING,
    STOPPED
  }

  /** Why the lane heads are read. That goes on beside the claims, whatever the phase. */
  private enum HeadsRead {
    NONE,
    POLL,
    /** Claims wait for it, since without it they could take jobs out of order. */
    BEFORE_CLAIMS
  }

  private final Pool pool;
  private final QueueSet queues;
  private final Demand demand;
  private final Claims claims;
  private final Signals signals;
  private final Lease lease;
  private final HandlerRegistry handlers;
  private final SuspectTurn suspectTurn;
  private final ClaimBarrier barrier;
  private final Events events;
  private final Timers timers;
  private final StoreRetries retries;

  private final SerialQueue serial = new SerialQueue(this::settle);
  private final Runnable poke = this::poke;
  private final AtomicBoolean atBarrier = new AtomicBoolean();
  private final Disposable.Swap listening = Disposables.swap();
  private final Lanes lanes;
  private final PollTimer pollTimer;
  private final Alarm pause;
  private final Lanes skipped;
  private final Alarm retrySkipped;
  private final Alarm retrySuspects;
  private final Successes successes;
  private final Map<Long, StartLimits> rekeyed = new HashMap<>();
  private final List<MonoSink<Void>> awaitingHeads = new ArrayList<>();
  private final List<MonoSink<Void>> awaitingLanes = new ArrayList<>();

  private Phase phase = Phase.IDLE;
  private HeadsRead headsWanted = HeadsRead.NONE;
  private HeadsRead headsInFlight = HeadsRead.NONE;
  private @Nullable LeaseSession session;
  private volatile @Nullable Runnable whenStopped;
  private boolean passedBarrier;
  private boolean suspectsWait;

  /** After a claim of a suspect fails, other jobs go first until the next poll. */
  private boolean suspectsGoLast;

  /** It halves when a claim fails, in case the claim was too large, and doubles back. */
  private int claimLimit = MAX_JOBS_PER_CLAIM;

  private List<Lane> sent = List.of();
  private int asked;
  private int askedBeside;
  private int failures;
  private int stalls;

  public DemandLoop(
      Pool pool,
      Demand demand,
      Storage storage,
      Duration pollInterval,
      Lease lease,
      HandlerRegistry handlers,
      SuspectTurn suspectTurn,
      ClaimBarrier barrier,
      Events events,
      Timers timers,
      Executor executor,
      StoreRetries retries) {
    this.pool = pool;
    this.queues = pool.selection().queues();
    this.demand = demand;
    this.claims = storage.claims();
    this.signals = storage.signals();
    this.lease = lease;
    this.handlers = handlers;
    this.suspectTurn = suspectTurn;
    this.barrier = barrier;
    this.events = events;
    this.timers = timers;
    this.retries = retries;
    lanes = new Lanes(pool.selection());
    pollTimer = new PollTimer(pollInterval, timers, serial, () -> wantHeads(HeadsRead.POLL));
    pause = new Alarm(timers, serial, () -> {});
    skipped = new Lanes(pool.selection());
    retrySkipped = new Alarm(timers, serial, () -> lanes.takeAll(skipped));
    retrySuspects = new Alarm(timers, serial, () -> suspectsWait = true);
    successes = new Successes(serial, barrier, executor);
  }

  /** Takes the successes of the demand's jobs, while they can go with its claims. */
  public Carrier carrier() {
    return successes;
  }

  /** Starts claiming under this identity. */
  public void leased(LeaseSession fresh) {
    serial.post(
        () -> {
          if (listening.get() == null && whenStopped == null) {
            listening.update(signals.listen().subscribe(this::hear));
          }
          session = fresh;
          wantHeads(HeadsRead.BEFORE_CLAIMS);
          pause.cancel();
        });
  }

  /** The room for jobs has grown. */
  public void poke() {
    if (barrier.isHeld()) {
      waitAtBarrier();
    } else {
      serial.nudge();
    }
  }

  /** Sends no more claims, and calls back once one in flight is handed over or recovered. */
  public void stop(Runnable afterwards) {
    whenStopped = afterwards;
    serial.post(listening::dispose);
  }

  /** Reads the lane heads afresh, and completes once nothing that they show is left to claim. */
  public Mono<Void> exhaust() {
    return Mono.create(
        sink ->
            serial.post(
                () -> {
                  awaitingHeads.add(sink);
                  wantHeads(HeadsRead.POLL);
                }));
  }

  private void hear(Signal signal) {
    if (signal instanceof Signal.Ready ready && queues.contains(ready.lane().queue())) {
      serial.post(() -> lanes.name(ready.lane()));
    } else if (signal instanceof Signal.Rescan) {
      // Jobs that no signal named may stand before those that the next signals name.
      serial.post(() -> wantHeads(HeadsRead.BEFORE_CLAIMS));
    }
  }

  private void waitAtBarrier() {
    if (!atBarrier.get() && atBarrier.compareAndSet(false, true)) {
      barrier.afterwards(
          () -> {
            atBarrier.set(false);
            serial.post(() -> passedBarrier = true);
          });
    }
  }

  private void settle() {
    LeaseSession current = session;
    Runnable stopping = whenStopped;
    if (stopping != null) {
      retries.forget(serial);
      pollTimer.stop();
      List.of(pause, retrySkipped, retrySuspects).forEach(Alarm::cancel);
      successes.passOn();
      if (phase == Phase.IDLE && askedBeside == 0) {
        phase = Phase.STOPPED;
        suspectTurn.stopWaiting(poke);
        stopping.run();
      }
    } else if (barrier.isHeld() && !passedBarrier) {
      waitAtBarrier();
    } else if (current != null && !current.isLost() && !pause.isSet()) {
      if (successes.count() > 0 && (suspectsWait || !demand.wantsEveryOutcome())) {
        successes.passOn();
      }
      if (phase == Phase.IDLE) {
        claimNext(current);
      }
      if (phase == Phase.CLAIMING) {
        readHeadsIfWanted(room());
        claimBeside(current);
      } else {
        successes.passOn();
      }
    } else {
      successes.passOn();
    }
    passedBarrier = false;
  }

  /** The slots that no claim in flight is for, and those that the waiting successes would free. */
  private int room() {
    int free = demand.room();
    int promised = askedBeside + (phase == Phase.CLAIMING ? asked : 0);
    return Math.min(free, Math.max(0, free - promised)) + successes.count();
  }

  /** With half of the slots for each, one claim's jobs run while the next is made. */
  private int mostInAClaim() {
    int half = (demand.room() + pool.held() + 1) / 2;
    return Math.min(claimLimit, Math.max(FEWEST_TO_SPLIT, half));
  }

  private void claimNext(LeaseSession current) {
    if (!claimsWaitForHeads() && lanes.atHorizon()) {
      // Lanes that gave nothing would only be listed again.
      if (!pollTimer.isFruitless()) {
        wantHeads(HeadsRead.BEFORE_CLAIMS);
      }
      lanes.dropHorizon();
    }
    int room = room();
    if (room <= 0) {
      retries.forget(serial);
    }
    readHeadsIfWanted(room);
    if (claimsWaitForHeads()) {
      return;
    }
    if (!lanes.anyOpen()) {
      retries.forget(serial, CLAIM);
    }
    if (room > 0
        && suspectsWait
        && !(suspectsGoLast && lanes.anyOpen())
        && suspectTurn.take(poke)) {
      claimSuspect(current);
    } else if (room > 0 && lanes.anyOpen()) {
      claim(current, Math.min(room, mostInAClaim()));
    } else if (!suspectsWait && !lanes.anyOpen() && askedBeside == 0) {
      awaitingLanes.forEach(MonoSink::success);
      awaitingLanes.clear();
    }
  }

  private void wantHeads(HeadsRead why) {
    headsWanted = why.compareTo(headsWanted) > 0 ? why : headsWanted;
  }

  private boolean claimsWaitForHeads() {
    return headsWanted == HeadsRead.BEFORE_CLAIMS || headsInFlight == HeadsRead.BEFORE_CLAIMS;
  }

  private void readHeadsIfWanted(int room) {
    if (room <= 0 || headsWanted == HeadsRead.NONE || headsInFlight != HeadsRead.NONE) {
      return;
    }
    headsInFlight = headsWanted;
    headsWanted = HeadsRead.NONE;
    List<MonoSink<Void>> waiting = List.copyOf(awaitingHeads);
    awaitingHeads.clear();
    long startedAt = timers.now();
    retries.call(
        "look for jobs",
        () -> claims.laneHeads(queues, handlers.types().keySet()),
        serial,
        found -> {
          suspectsGoLast &= headsInFlight != HeadsRead.POLL;
          headsInFlight = HeadsRead.NONE;
          // Requests to rescan that come faster than the replies must not keep claims out.
          headsWanted = headsWanted == HeadsRead.NONE ? HeadsRead.NONE : HeadsRead.POLL;
          suspectsWait |= found.suspects();
          if (!suspectsWait) {
            retries.forget(serial, CLAIM_SUSPECT);
          }
          failures = found.lanes().isEmpty() ? 0 : failures;
          lanes.headsRead(found);
          pollTimer.headsRead(startedAt);
          awaitingLanes.addAll(waiting);
          handlers.noteUnhandled(found.unhandled());
        },
        error -> {
          wantHeads(headsInFlight);
          headsInFlight = HeadsRead.NONE;
          awaitingHeads.addAll(waiting);
          pause.set(StoreRetries.pause(++failures));
        });
  }

  private void claim(LeaseSession owner, int max) {
    Claims.Tiers tiers = lanes.begin(max);
    sent = tiers.all();
    List<Carrier.Success> riding = successes.take(owner, max);
    long startedAt = timers.now();
    send(
        CLAIM,
        owner,
        tiers,
        max,
        request -> claim(request, riding),
        reply -> {
          boolean got = !reply.jobs().isEmpty() || !reply.blocked().isEmpty();
          boolean moved = !reply.open().equals(sent);
          reply.open().forEach(lanes::name);
          successes.setWelcome(
              reply.jobs().size() == max && lanes.anyOpen() && mostInAClaim() < FEWEST_TO_GO_ALONE);
          for (Lane locked : reply.skipped()) {
            skipped.name(locked);
            retrySkipped.setNoLaterThan(LOCKED_PAUSE);
          }
          pollTimer.claimed(startedAt, got);
          claimLimit = Math.min(MAX_JOBS_PER_CLAIM, 2 * claimLimit);
          stalls = got || moved ? 0 : stalls + 1;
          if (stalls > EAGER_CLAIMS) {
            pause.set(STALL_PAUSE);
            // Another worker would have let go by now, so a caller's transaction is in the way.
            reply.skipped().forEach(lanes::stepOver);
          }
        },
        () -> {
          sent.forEach(lanes::name);
          claimLimit = Math.max(1, max / 2);
        });
  }

  /** What it leaves is for the claim that has the lanes, which will pass the same way. */
  private void claimBeside(LeaseSession owner) {
    int max = Math.min(room(), mostInAClaim());
    if (askedBeside > 0
        || claimsWaitForHeads()
        || Math.min(max, successes.count()) < FEWEST_TO_SPLIT / 2) {
      return;
    }
    Claims.Tiers tiers = lanes.copyWith(sent).begin(max);
    List<Carrier.Success> riding = successes.take(owner, max);
    LeaseSession.Call call = owner.beginClaim();
    askedBeside = max;
    retries.call(
        CLAIM,
        () -> claim(request(owner, call, tiers, max, Map.of()), riding),
        serial,
        reply -> {
          askedBeside = 0;
          handOver(owner, reply);
          call.end();
        },
        error -> recover(owner, call, () -> askedBeside = 0));
  }

  private Mono<Claims.Claimed> claim(Claims.Request request, List<Carrier.Success> riding) {
    List<Ending> endings = riding.stream().map(Carrier.Success::ending).toList();
    return successes.deliver(
        riding, StoreRetries.catching(() -> claims.claim(request.writing(endings))));
  }

  private Claims.Request request(
      LeaseSession owner,
      LeaseSession.Call call,
      Claims.Tiers tiers,
      int max,
      Map<Long, StartLimits> limits) {
    return new Claims.Request(
        owner.owner(), call.serial(), tiers, max, handlers.types(), limits, List.of());
  }

  private void claimSuspect(LeaseSession owner) {
    suspectsWait = false;
    sent = List.of();
    send(
        CLAIM_SUSPECT,
        owner,
        Claims.Tiers.NONE,
        1,
        request -> claims.claimSuspect(request, queues),
        reply -> {
          suspectsWait |=
              !reply.jobs().isEmpty() || !reply.stale().isEmpty() || !reply.blocked().isEmpty();
          if (!reply.skipped().isEmpty()) {
            retrySuspects.set(LOCKED_PAUSE);
          }
          if (reply.jobs().isEmpty()) {
            suspectTurn.giveBack();
          } else {
            suspectTurn.giveTo(reply.jobs().get(0));
          }
        },
        () -> {
          suspectsGoLast = true;
          suspectTurn.giveBack();
        });
  }

  private void send(
      String what,
      LeaseSession owner,
      Claims.Tiers tiers,
      int max,
      Function<Claims.Request, Mono<Claims.Claimed>> statement,
      Consumer<Claims.Claimed> onReply,
      Runnable onNothing) {
    LeaseSession.Call call = owner.beginClaim();
    handlers.takeMissedLimits(rekeyed);
    Claims.Request request = request(owner, call, tiers, max, Map.copyOf(rekeyed));
    rekeyed.clear();
    phase = Phase.CLAIMING;
    asked = max;
    retries.call(
        what,
        () -> statement.apply(request),
        serial,
        reply -> {
          phase = Phase.IDLE;
          if (reply.leased()) {
            onReply.accept(reply);
            failures = 0;
            handOver(owner, reply);
            rekey(reply.stale());
          } else {
            onNothing.run();
            session = session == owner ? null : session;
            lease.ranOut(owner);
          }
          call.end();
        },
        error -> {
          onNothing.run();
          phase = Phase.RECOVERING;
          recover(owner, call, () -> phase = Phase.IDLE);
        });
  }

  private void handOver(LeaseSession owner, Claims.Claimed reply) {
    if (reply.jobs().isEmpty()) {
      pool.countEmptyClaim();
    } else {
      demand.take(owner, reply.jobs());
    }
    if (!reply.blocked().isEmpty()) {
      demand.parked();
    }
    for (JobRef job : reply.blocked()) {
      events.emit(JobEvent.Kind.BLOCKED, job.id(), job.type(), job.queue());
    }
    handlers.noteUnhandled(reply.unhandled());
  }

  private void rekey(List<Claims.Stale> stale) {
    if (!stale.isEmpty() && whenStopped == null) {
      phase = Phase.REKEYING;
      handlers.limitsOf(stale).subscribe(limits -> serial.post(() -> rekeyed(limits)));
    }
  }

  private void rekeyed(Map<Long, StartLimits> limits) {
    phase = Phase.IDLE;
    rekeyed.putAll(limits);
  }

  /** Once the lease is lost, a rescue takes back what the claim took. */
  private void recover(LeaseSession owner, LeaseSession.Call call, Runnable then) {
    retries
        .persist(
            "take back a claim that failed",
            () -> claims.recover(owner.owner(), call.serial()),
            error -> !owner.isLost())
        .onErrorComplete()
        .doOnTerminate(() -> serial.post(() -> recovered(call, then)))
        .subscribe();
  }

  private void recovered(LeaseSession.Call call, Runnable then) {
    then.run();
    wantHeads(HeadsRead.BEFORE_CLAIMS);
    pause.set(StoreRetries.pause(++failures));
    call.end();
  }

  /** Who the jobs are claimed for. */
  public interface Demand {
    /** How many more jobs it can take now. When that grows, it pokes the loop. */
    int room();

    /** Whether the outcome of each job that it holds would be taken at once, and free a slot. */
    default boolean wantsEveryOutcome() {
      return false;
    }

    /** Takes charge of claimed jobs, even if it wants no more, and lowers its room by as many. */
    void take(LeaseSession session, List<ClaimedJob> jobs);

    /** A claim parked jobs behind a limit, which may have woken others. */
    default void parked() {}
  }
}
