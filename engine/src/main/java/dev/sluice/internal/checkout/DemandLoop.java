package dev.sluice.internal.checkout;

import dev.sluice.JobEvent;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.perform.Services;
import dev.sluice.internal.perform.SuspectTurn;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.StartLimits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/**
 * Claims jobs for one pool or checkout, as its demand allows. It keeps these true:
 *
 * <ul>
 *   <li>The claims in flight never ask for more than the demand has room for.
 *   <li>Every job that a claim took is handed to the demand, or its claim is recovered.
 *   <li>While there is room and a lane is open, a claim is in flight or about to be.
 * </ul>
 *
 * <p>All of its state belongs to its serial queue.
 */
public final class DemandLoop {
  /** The most jobs that one claim asks for. */
  static final int MAX_JOBS_PER_CLAIM = 1_000;

  /** How many claims in a row may get nowhere before the loop pauses between them. */
  private static final int EAGER_CLAIMS = 3;

  private static final long STALL_PAUSE = TimeUnit.MILLISECONDS.toNanos(10);

  private final QueueSelection selection;
  private final Demand demand;
  private final Performer performer;
  private final Services services;
  private final Lease lease;
  private final ClaimBarrier barrier;
  private final Lanes lanes;
  private final SerialQueue serial = new SerialQueue(this::settle);
  private final Runnable poke = this::poke;
  private final AtomicBoolean atBarrier = new AtomicBoolean();
  private final PollTimer pollTimer;
  private final Alarm pause;
  private final Map<Long, StartLimits> rekeyed = new HashMap<>();
  private final List<MonoSink<Void>> awaitingHeads = new ArrayList<>();
  private final List<MonoSink<Void>> awaitingLanes = new ArrayList<>();

  private @Nullable LeaseSession session;
  private @Nullable Disposable signals;
  private @Nullable Runnable whenQuiet;
  private volatile boolean stopped;
  private boolean passedBarrier;
  private boolean headsWanted;
  private boolean readingHeads;

  /**
   * Claims wait for the next reading of the lane heads, without which they could take jobs out of
   * order.
   */
  private boolean blind = true;

  private boolean suspects;
  private int claims;
  private int asked;

  /** Recoveries and computations of limits that are under way, which claims wait for. */
  private int pendingRepairs;

  private int failures;
  private int stalls;

  public DemandLoop(QueueSelection selection, Demand demand, Performer performer, Lease lease) {
    this.selection = selection;
    this.demand = demand;
    this.performer = performer;
    this.services = performer.services();
    this.lease = lease;
    barrier = performer.barrier();
    lanes = new Lanes(selection);
    pollTimer =
        new PollTimer(
            services.config().pollInterval(), services.timers(), serial, () -> headsWanted = true);
    pause = new Alarm(services.timers(), serial, () -> {});
  }

  /** Starts claiming under this identity. */
  public void leased(LeaseSession fresh) {
    serial.post(
        () -> {
          if (signals == null && !stopped) {
            signals = services.storage().signals().listen().subscribe(this::hear);
          }
          session = fresh;
          blind = true;
          headsWanted = true;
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

  /** Sends no more claims, and calls back once those in flight are handed over or recovered. */
  public void stop(Runnable quiet) {
    stopped = true;
    serial.post(
        () -> {
          whenQuiet = quiet;
          if (signals != null) {
            signals.dispose();
          }
        });
  }

  /** Reads the lane heads afresh, and completes once nothing that they show is left to claim. */
  public Mono<Void> exhaust() {
    return Mono.create(
        sink ->
            serial.post(
                () -> {
                  awaitingHeads.add(sink);
                  headsWanted = true;
                }));
  }

  private void hear(Signal signal) {
    if (signal instanceof Signal.Ready ready && selection.queues().contains(ready.lane().queue())) {
      serial.post(() -> lanes.name(ready.lane()));
    } else if (signal instanceof Signal.Rescan) {
      serial.post(
          () -> {
            // Jobs that no signal named may stand before those that the next signals name.
            blind = true;
            headsWanted = true;
          });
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
    if (stopped) {
      windDown();
    } else if (barrier.isHeld() && !passedBarrier) {
      waitAtBarrier();
    } else if (current != null && !current.isLost() && !pause.isSet() && pendingRepairs == 0) {
      serve(current);
    }
    passedBarrier = false;
  }

  private void windDown() {
    pollTimer.stop();
    pause.cancel();
    Runnable quiet = whenQuiet;
    if (quiet != null && claims == 0 && pendingRepairs == 0) {
      whenQuiet = null;
      quiet.run();
    }
  }

  private void serve(LeaseSession current) {
    if (claims == 0 && !blind && lanes.atHorizon()) {
      // Lanes that gave nothing would only be listed again.
      blind = !pollTimer.isFruitless();
      headsWanted |= blind;
      lanes.dropHorizon();
    }
    int room = demand.room() - asked;
    if (room > 0 && headsWanted && !readingHeads) {
      readHeads();
    }
    if (blind) {
      return;
    }
    if (room > 0 && claims == 0 && suspects && performer.suspects().take(poke)) {
      suspects = false;
      claimSuspect(current);
    }
    // A second claim beside the first would spend its time stepping over the first one's locks.
    if (room > 0 && claims == 0 && lanes.anyOpen()) {
      claim(current, Math.min(room, MAX_JOBS_PER_CLAIM));
    }
    if (!awaitingLanes.isEmpty() && claims == 0 && !suspects && !lanes.anyOpen()) {
      awaitingLanes.forEach(MonoSink::success);
      awaitingLanes.clear();
    }
  }

  private void readHeads() {
    headsWanted = false;
    readingHeads = true;
    List<MonoSink<Void>> waiting = List.copyOf(awaitingHeads);
    awaitingHeads.clear();
    long startedAt = services.timers().now();
    services
        .retries()
        .call(
            "look for jobs",
            () ->
                services
                    .storage()
                    .claims()
                    .laneHeads(selection.queues(), performer.types().keySet()),
            serial,
            found -> {
              readingHeads = false;
              blind = false;
              suspects |= found.suspects();
              failures = found.lanes().isEmpty() ? 0 : failures;
              lanes.headsRead(found);
              pollTimer.headsRead(startedAt);
              awaitingLanes.addAll(waiting);
              performer.noteUnhandled(found.unhandled());
            },
            error -> {
              readingHeads = false;
              headsWanted = true;
              awaitingHeads.addAll(waiting);
              pause.set(StoreRetries.pause(++failures));
            });
  }

  private void claim(LeaseSession owner, int max) {
    Lanes.Pass pass = lanes.begin();
    long startedAt = services.timers().now();
    send(
        owner,
        pass.tiers(),
        max,
        services.storage().claims()::claim,
        reply -> {
          boolean got = !reply.jobs().isEmpty() || !reply.blocked().isEmpty();
          boolean moved = lanes.finish(pass, reply.open());
          pollTimer.claimed(startedAt, got);
          stalls = got || moved ? 0 : stalls + 1;
          if (stalls > EAGER_CLAIMS) {
            pause.set(STALL_PAUSE);
          }
        },
        () -> lanes.abandon(pass));
  }

  private void claimSuspect(LeaseSession owner) {
    SuspectTurn turn = performer.suspects();
    send(
        owner,
        List.of(),
        1,
        request -> services.storage().claims().claimSuspect(request, selection.queues()),
        reply -> {
          suspects |=
              !reply.jobs().isEmpty() || !reply.stale().isEmpty() || !reply.blocked().isEmpty();
          if (reply.jobs().isEmpty()) {
            turn.giveBack();
          } else {
            turn.giveTo(reply.jobs().get(0));
          }
        },
        turn::giveBack);
  }

  private void send(
      LeaseSession owner,
      List<List<Lane>> tiers,
      int max,
      Function<Claims.Request, Mono<Claims.Claimed>> statement,
      Consumer<Claims.Claimed> onReply,
      Runnable onNothing) {
    LeaseSession.Call call = owner.beginClaim();
    performer.rekeying().takeKept(rekeyed);
    Claims.Request request =
        new Claims.Request(
            owner.owner(), call.serial(), tiers, max, performer.types(), Map.copyOf(rekeyed));
    rekeyed.clear();
    claims++;
    asked += max;
    services
        .retries()
        .call(
            "claim jobs",
            () -> statement.apply(request),
            serial,
            reply -> {
              claims--;
              asked -= max;
              if (reply.leased()) {
                onReply.accept(reply);
                handOver(owner, reply);
              } else {
                onNothing.run();
                session = session == owner ? null : session;
                lease.ranOut(owner);
              }
              call.end();
            },
            error -> {
              claims--;
              asked -= max;
              onNothing.run();
              recover(owner, call);
            });
  }

  private void handOver(LeaseSession owner, Claims.Claimed reply) {
    failures = 0;
    if (reply.jobs().isEmpty()) {
      demand.foundNothing();
    } else {
      demand.take(owner, reply.jobs());
    }
    if (!reply.blocked().isEmpty()) {
      demand.parked();
    }
    for (JobRef job : reply.blocked()) {
      services.events().emit(JobEvent.Kind.BLOCKED, job.id(), job.type(), job.queue());
    }
    performer.noteUnhandled(reply.unhandled());
    if (!reply.stale().isEmpty() && !stopped) {
      rekey(reply.stale());
    }
  }

  private void rekey(List<Claims.Stale> stale) {
    pendingRepairs++;
    Consumer<Map<Long, StartLimits>> done =
        limits ->
            serial.post(
                () -> {
                  pendingRepairs--;
                  rekeyed.putAll(limits);
                });
    services.handlers().execute(() -> performer.rekeying().compute(stale).subscribe(done));
  }

  /** The claim may have committed. Once the lease is lost, a rescue takes back what it took. */
  private void recover(LeaseSession owner, LeaseSession.Call call) {
    pendingRepairs++;
    Runnable done =
        () -> {
          pendingRepairs--;
          blind = true;
          headsWanted = true;
          pause.set(StoreRetries.pause(++failures));
          call.end();
        };
    services
        .retries()
        .persist(
            "take back a claim that failed",
            Mono.defer(() -> services.storage().claims().recover(owner.owner(), call.serial())),
            error -> !owner.isLost())
        .onErrorComplete()
        .doOnTerminate(() -> serial.post(done))
        .subscribe();
  }
}
