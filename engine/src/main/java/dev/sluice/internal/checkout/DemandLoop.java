package dev.sluice.internal.checkout;

import dev.sluice.JobEvent;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.Tenure;
import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.Gate;
import dev.sluice.internal.loop.Mailbox;
import dev.sluice.internal.loop.Trouble;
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
 *   <li>The claims in flight never ask for more than the taker has room for.
 *   <li>Every job that a claim took is handed to the taker, or its claim is recovered.
 *   <li>While there is room and a lane is open, a claim is in flight or about to be.
 * </ul>
 *
 * <p>All of its state belongs to its mailbox.
 */
public final class DemandLoop {
  /** The most jobs that one claim asks for. */
  static final int MAX_JOBS_PER_CLAIM = 1_000;

  /** How many claims in a row may get nowhere before the loop pauses between them. */
  private static final int EAGER_CLAIMS = 3;

  private static final long STALL_PAUSE = TimeUnit.MILLISECONDS.toNanos(10);

  private final Selection selection;
  private final Taker taker;
  private final Performer performer;
  private final Services services;
  private final Lease lease;
  private final Gate gate;
  private final Lanes lanes;
  private final Mailbox mailbox = new Mailbox(this::settle);
  private final Runnable poke = this::poke;
  private final AtomicBoolean atGate = new AtomicBoolean();
  private final Polling polling;
  private final Alarm pause;
  private final Map<Long, StartLimits> rekeyed = new HashMap<>();
  private final List<MonoSink<Void>> awaitingSurvey = new ArrayList<>();
  private final List<MonoSink<Void>> awaitingLanes = new ArrayList<>();

  private @Nullable Tenure tenure;
  private @Nullable Disposable signals;
  private @Nullable Runnable whenQuiet;
  private volatile boolean stopped;
  private boolean passedGate;
  private boolean surveyWanted;
  private boolean surveying;

  /** Claims wait for the next survey, without which they could take jobs out of order. */
  private boolean blind = true;

  private boolean suspects;
  private int claims;
  private int asked;

  /** Recoveries and computations of limits that are under way, which claims wait for. */
  private int errands;

  private int failures;
  private int stalls;

  public DemandLoop(Selection selection, Taker taker, Performer performer, Lease lease) {
    this.selection = selection;
    this.taker = taker;
    this.performer = performer;
    this.services = performer.services();
    this.lease = lease;
    gate = performer.gate();
    lanes = new Lanes(selection);
    polling =
        new Polling(
            services.config().pollInterval(),
            services.timers(),
            mailbox,
            () -> surveyWanted = true);
    pause = new Alarm(services.timers(), mailbox, () -> {});
  }

  /** Starts claiming under this identity. */
  public void leased(Tenure fresh) {
    mailbox.post(
        () -> {
          if (signals == null && !stopped) {
            signals = services.storage().signals().listen().subscribe(this::hear);
          }
          tenure = fresh;
          blind = true;
          surveyWanted = true;
          pause.cancel();
        });
  }

  /** The taker's room has grown. */
  public void poke() {
    if (gate.isHeld()) {
      waitAtGate();
    } else {
      mailbox.nudge();
    }
  }

  /** Sends no more claims, and calls back once those in flight are handed over or recovered. */
  public void stop(Runnable quiet) {
    stopped = true;
    mailbox.post(
        () -> {
          whenQuiet = quiet;
          if (signals != null) {
            signals.dispose();
          }
        });
  }

  /** Surveys afresh, and completes once nothing that the survey found is left to claim. */
  public Mono<Void> exhaust() {
    return Mono.create(
        sink ->
            mailbox.post(
                () -> {
                  awaitingSurvey.add(sink);
                  surveyWanted = true;
                }));
  }

  private void hear(Signal signal) {
    if (signal instanceof Signal.Ready ready && selection.queues().contains(ready.lane().queue())) {
      mailbox.post(() -> lanes.name(ready.lane()));
    } else if (signal instanceof Signal.Rescan) {
      mailbox.post(
          () -> {
            // Jobs that no signal named may stand before those that the next signals name.
            blind = true;
            surveyWanted = true;
          });
    }
  }

  private void waitAtGate() {
    if (!atGate.get() && atGate.compareAndSet(false, true)) {
      gate.afterwards(
          () -> {
            atGate.set(false);
            mailbox.post(() -> passedGate = true);
          });
    }
  }

  private void settle() {
    Tenure current = tenure;
    if (stopped) {
      windDown();
    } else if (gate.isHeld() && !passedGate) {
      waitAtGate();
    } else if (current != null && !current.isLost() && !pause.isSet() && errands == 0) {
      serve(current);
    }
    passedGate = false;
  }

  private void windDown() {
    polling.stop();
    pause.cancel();
    Runnable quiet = whenQuiet;
    if (quiet != null && claims == 0 && errands == 0) {
      whenQuiet = null;
      quiet.run();
    }
  }

  private void serve(Tenure current) {
    if (claims == 0 && !blind && lanes.atHorizon()) {
      // Lanes that gave nothing would only be listed again.
      blind = !polling.isFruitless();
      surveyWanted |= blind;
      lanes.dropHorizon();
    }
    int room = taker.room() - asked;
    if (room > 0 && surveyWanted && !surveying) {
      survey();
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

  private void survey() {
    surveyWanted = false;
    surveying = true;
    List<MonoSink<Void>> waiting = List.copyOf(awaitingSurvey);
    awaitingSurvey.clear();
    long startedAt = services.timers().now();
    services
        .trouble()
        .call(
            "look for jobs",
            () ->
                services.storage().claims().survey(selection.queues(), performer.types().keySet()),
            mailbox,
            found -> {
              surveying = false;
              blind = false;
              suspects |= found.suspects();
              failures = found.lanes().isEmpty() ? 0 : failures;
              lanes.surveyed(found);
              polling.surveyed(startedAt);
              awaitingLanes.addAll(waiting);
              performer.noteUnhandled(found.unhandled());
            },
            error -> {
              surveying = false;
              surveyWanted = true;
              awaitingSurvey.addAll(waiting);
              pause.set(Trouble.pause(++failures));
            });
  }

  private void claim(Tenure owner, int max) {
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
          polling.claimed(startedAt, got);
          stalls = got || moved ? 0 : stalls + 1;
          if (stalls > EAGER_CLAIMS) {
            pause.set(STALL_PAUSE);
          }
        },
        () -> lanes.abandon(pass));
  }

  private void claimSuspect(Tenure owner) {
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
      Tenure owner,
      List<List<Lane>> tiers,
      int max,
      Function<Claims.Request, Mono<Claims.Claimed>> statement,
      Consumer<Claims.Claimed> onReply,
      Runnable onNothing) {
    Tenure.Call call = owner.beginClaim();
    performer.rekeying().takeKept(rekeyed);
    Claims.Request request =
        new Claims.Request(
            owner.owner(), call.serial(), tiers, max, performer.types(), Map.copyOf(rekeyed));
    rekeyed.clear();
    claims++;
    asked += max;
    services
        .trouble()
        .call(
            "claim jobs",
            () -> statement.apply(request),
            mailbox,
            reply -> {
              claims--;
              asked -= max;
              if (reply.leased()) {
                onReply.accept(reply);
                handOver(owner, reply);
              } else {
                onNothing.run();
                tenure = tenure == owner ? null : tenure;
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

  private void handOver(Tenure owner, Claims.Claimed reply) {
    failures = 0;
    if (reply.jobs().isEmpty()) {
      taker.foundNothing();
    } else {
      taker.take(owner, reply.jobs());
    }
    if (!reply.blocked().isEmpty()) {
      taker.parked();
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
    errands++;
    Consumer<Map<Long, StartLimits>> done =
        limits ->
            mailbox.post(
                () -> {
                  errands--;
                  rekeyed.putAll(limits);
                });
    services.handlers().execute(() -> performer.rekeying().compute(stale).subscribe(done));
  }

  /** The claim may have committed. Once the lease is lost, a rescue takes back what it took. */
  private void recover(Tenure owner, Tenure.Call call) {
    errands++;
    Runnable done =
        () -> {
          errands--;
          blind = true;
          surveyWanted = true;
          pause.set(Trouble.pause(++failures));
          call.end();
        };
    services
        .trouble()
        .persist(
            "take back a claim that failed",
            Mono.defer(() -> services.storage().claims().recover(owner.owner(), call.serial())),
            error -> !owner.isLost())
        .onErrorComplete()
        .doOnTerminate(() -> mailbox.post(done))
        .subscribe();
  }
}
