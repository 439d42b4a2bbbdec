package dev.sluice.internal.lease;

import dev.sluice.StoreException;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Upkeep;
import dev.sluice.internal.upkeep.UpkeepLoop;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;

/**
 * An engine's one lease: taken for its first user, renewed while it has a user or a job, then left.
 *
 * <p>It keeps one thing true: this process gives its jobs up before any other may rescue them. The
 * store extends a lease no earlier than the renewal was sent, so the time is counted from then.
 */
public final class Lease {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");
  private static final int RENEWALS_PER_LEASE = 5;

  /** The share of a lease after which it is given up. The rest is for handlers to end in. */
  private static final double TRUSTED_SHARE = 0.85;

  private static final long SHORTEST_CALL_TIMEOUT = TimeUnit.SECONDS.toNanos(1);

  /**
   * One call to the store is in flight in each phase whose name ends in "ing", and none otherwise.
   */
  private enum Phase {
    /** Nothing needs a lease, or the schema has yet to be found usable. */
    IDLE,
    CHECKING_SCHEMA,
    /** The schema is usable, and there is no lease: not yet, or no longer. */
    UNLEASED,
    REGISTERING,
    HELD,
    /** The lease may be lost meanwhile. The next is taken only once this call has ended. */
    RENEWING,
    LEAVING
  }

  private final Storage storage;
  private final Mono<Boolean> prepare;
  private final Duration length;
  private final long nanos;
  private final Timers timers;
  private final StoreRetries retries;
  private final Reports reports;

  private final SerialQueue serial = new SerialQueue(this::settle);
  private final UpkeepLoop upkeep;
  private final Alarm renewal;
  private final Alarm expiry;
  private final Alarm rescue;

  private final Set<LeaseUser> users = new LinkedHashSet<>();
  private final Set<LeaseUser> unserved = new LinkedHashSet<>();
  private final List<LeaseSession> lost = new ArrayList<>();
  private final List<Runnable> awaitingDeparture = new ArrayList<>();
  private final List<Runnable> awaitingRest = new ArrayList<>();
  private volatile @Nullable LeaseSession session;
  private volatile @Nullable Long failedAt;
  private @Nullable Disposable signals;
  private List<QueueSet> served = List.of();
  private Phase phase = Phase.IDLE;

  /** Whether the next call may be made now. */
  private boolean due = true;

  private int failures;

  public Lease(
      Storage storage,
      Encryption encryption,
      Config config,
      Map<String, Integer> types,
      Reports reports,
      Events events,
      Timers timers,
      StoreRetries retries) {
    this.storage = storage;
    prepare = encryption.whenReady(Mono.just(true));
    this.length = config.lease();
    this.nanos = Timers.nanos(length);
    this.timers = timers;
    this.retries = retries;
    this.reports = reports;
    upkeep =
        new UpkeepLoop(
            storage,
            types,
            config.pollInterval(),
            events,
            timers,
            retries,
            () -> untilMayRescue() == 0,
            this::republish);
    renewal = new Alarm(timers, serial, () -> due = true);
    expiry = new Alarm(timers, serial, () -> lose("it could not be renewed in time"));
    rescue = new Alarm(timers, serial, upkeep::rescueNow);
  }

  public void join(LeaseUser user) {
    serial.post(
        () -> {
          users.add(user);
          due = true;
          LeaseSession current = session;
          if (current == null) {
            unserved.add(user);
          } else {
            user.leased(current);
          }
        });
  }

  /** Calls back once the lease has been left, or is known to be needed still. */
  public void leave(LeaseUser user, Runnable afterwards) {
    serial.post(
        () -> {
          unserved.remove(user);
          due |= users.remove(user) && !served.isEmpty();
          awaitingDeparture.add(afterwards);
        });
  }

  /** Calls back once there is no user, no job and no lease. */
  public void whenAtRest(Runnable callback) {
    serial.post(() -> awaitingRest.add(callback));
  }

  /** Renews now, so that what a user reports is published. */
  public void republish() {
    serial.post(() -> due = true);
  }

  /** The store has said that this identity's lease ran out. */
  public void ranOut(LeaseSession which) {
    serial.post(
        () -> {
          if (session == which) {
            lose("the store found that it had run out");
          }
        });
  }

  public Duration length() {
    return length;
  }

  public boolean isHeld() {
    return session != null;
  }

  /** The present identity's jobs under this stop. Those of a lost one have been told to end. */
  public List<HeldJob> jobsUnder(StopSignal stop) {
    LeaseSession current = session;
    return current == null
        ? List.of()
        : current.held().stream().filter(job -> job.stopsWith(stop)).toList();
  }

  /** Completes once the upkeep has made ready every job that could be when it was subscribed. */
  public Mono<Void> catchUp() {
    return upkeep.catchUp();
  }

  private void settle() {
    LeaseSession current = session;
    boolean needed = !users.isEmpty() || (current != null && current.isUsed());
    if (needed) {
      runAll(awaitingDeparture);
    }
    if (!lost.isEmpty()) {
      leaveLost();
    }
    if (phase == Phase.HELD && current != null) {
      if (!needed) {
        depart(current);
      } else if (due) {
        renew(current);
      }
    } else if (phase == Phase.IDLE || phase == Phase.UNLEASED) {
      if (!needed) {
        rest();
      } else if (due && phase == Phase.IDLE) {
        checkSchema();
      } else if (due) {
        register();
      }
    }
  }

  private void beginCall(Phase calling) {
    phase = calling;
    due = false;
    renewal.cancel();
  }

  private void checkSchema() {
    beginCall(Phase.CHECKING_SCHEMA);
    retries.call(
        "start working",
        () -> Host.lookedUp().then(storage.schema().requireUsable()).then(prepare),
        serial,
        usable -> {
          phase = Phase.UNLEASED;
          due = true;
        },
        error -> failedToTake(Phase.IDLE, error));
  }

  /** Each try is a new identity, so that no reply can stand for an earlier, shorter lease. */
  private void register() {
    beginCall(Phase.REGISTERING);
    LeaseSession fresh =
        new LeaseSession(ThreadLocalRandom.current().nextLong(1, Long.MAX_VALUE), serial::nudge);
    Leases.Report report = reports.of(fresh, users, List.of());
    long sentAt = timers.now();
    retries.call(
        "take a lease",
        () -> bounded(storage.leases().register(report, length)),
        serial,
        reply -> {
          retries.forget(serial);
          phase = Phase.HELD;
          session = fresh;
          if (signals == null) {
            signals = storage.signals().listen().subscribe(this::hear);
            served = report.queues();
            upkeep.start();
          }
          renewed(fresh, report, sentAt, reply);
          if (session == fresh) {
            unserved.clear();
            users.forEach(user -> user.leased(fresh));
          }
        },
        error -> failedToTake(Phase.UNLEASED, error));
  }

  private void failedToTake(Phase before, Throwable error) {
    phase = before;
    if (!StoreRetries.isTemporary(error)) {
      users.removeAll(unserved);
      unserved.forEach(user -> user.refused(error));
      unserved.clear();
    }
    tryAgain();
  }

  private void renew(LeaseSession current) {
    beginCall(Phase.RENEWING);
    Leases.Report report = reports.of(current, users, reports.takeActivity());
    long sentAt = timers.now();
    retries.call(
        "renew the lease",
        () -> bounded(storage.leases().renew(report, length)),
        serial,
        reply -> {
          phase = session == null ? Phase.UNLEASED : Phase.HELD;
          if (session == current) {
            renewed(current, report, sentAt, reply);
          }
        },
        error -> {
          phase = session == null ? Phase.UNLEASED : Phase.HELD;
          report.activity().forEach(reports::add);
          failedAt = timers.now();
          rescue.cancel();
          tryAgain();
        });
  }

  private void renewed(
      LeaseSession current, Leases.Report report, long sentAt, Leases.Renewal reply) {
    if (!reply.held()) {
      lose("the store found that it had run out");
      return;
    }
    if (failures > 0) {
      failedAt = timers.now();
      failures = 0;
    }
    long spent = timers.now() - sentAt;
    expiry.set((long) (nanos * TRUSTED_SHARE) - spent);
    renewal.set(nanos / RENEWALS_PER_LEASE - spent);
    reply.ending().forEach(current::requestEnding);
    Duration nextExpiry = reply.nextExpiry();
    if (nextExpiry == null) {
      rescue.cancel();
    } else {
      rescue.set(Math.max(Timers.nanos(nextExpiry), untilMayRescue()));
    }
    if (reply.cronsToRetire()) {
      upkeep.retireCronsNow();
    }
    if (!served.equals(report.queues())) {
      served = report.queues();
      upkeep.sweepNow();
    }
  }

  private void tryAgain() {
    long pause = StoreRetries.pause(++failures);
    renewal.set(session == null ? pause : Math.min(pause, nanos / (2 * RENEWALS_PER_LEASE)));
  }

  private void lose(String why) {
    LeaseSession current = session;
    if (current == null) {
      return;
    }
    endSession();
    phase = phase == Phase.HELD ? Phase.UNLEASED : phase;
    lost.add(current);
    failedAt = timers.now();
    due = true;
    current.lose();
    retries.report(
        "keep the lease",
        new StoreException(
            "This process lost its lease of "
                + length
                + " because "
                + why
                + ". Its running jobs are interrupted, and it takes a new one",
            true,
            null));
  }

  private void endSession() {
    session = null;
    expiry.cancel();
    renewal.cancel();
    rescue.cancel();
  }

  private void leaveLost() {
    for (Iterator<LeaseSession> each = lost.iterator(); each.hasNext(); ) {
      LeaseSession former = each.next();
      if (!former.isUsed()) {
        each.remove();
        lastWord(storage.leases().leave(reports.of(former, List.of(), List.of()), false))
            .subscribe();
      }
    }
  }

  private void depart(LeaseSession current) {
    endSession();
    stopListening();
    phase = Phase.LEAVING;
    Mono<Void> leave =
        storage
            .leases()
            .leave(reports.of(current, users, reports.takeActivity()), current.ownsNothing());
    // A job that was woken for this process must pass its turn to one that another can run.
    lastWord(
            served.isEmpty()
                ? leave
                : leave.then(storage.upkeep().sweep(Map.of(), Upkeep.Sweep.NONE)).then())
        .doOnTerminate(() -> serial.post(() -> phase = Phase.UNLEASED))
        .subscribe();
  }

  /** A lease that is not left runs out, so a failure here is not worth a retry. */
  private Mono<Void> lastWord(Mono<Void> call) {
    return bounded(call)
        .doOnError(error -> LOG.debug("Could not leave the lease; it will run out", error))
        .onErrorComplete();
  }

  private void rest() {
    retries.forget(serial);
    stopListening();
    renewal.cancel();
    phase = Phase.IDLE;
    failures = 0;
    runAll(awaitingDeparture);
    if (lost.isEmpty()) {
      runAll(awaitingRest);
    }
  }

  private void stopListening() {
    if (signals != null) {
      signals.dispose();
      signals = null;
      upkeep.stop();
    }
  }

  private void hear(Signal signal) {
    LeaseSession current = session;
    if (signal instanceof Signal.Stop stop && current != null) {
      current.requestEnding(stop.jobId());
    } else if (signal instanceof Signal.LeasesChanged) {
      republish();
    }
  }

  /** A silent connection must leave time for another try within the lease. */
  private <T> Mono<T> bounded(Mono<T> call) {
    Duration patience = Duration.ofNanos(Math.max(nanos / 4, SHORTEST_CALL_TIMEOUT));
    return call.timeout(
        patience,
        Mono.error(
            () -> new StoreException("The store did not answer within " + patience, true, null)),
        timers.scheduler());
  }

  /**
   * What kept this process from the store may have kept others too, so they get a lease to report.
   */
  private long untilMayRescue() {
    Long since = failedAt;
    return since == null ? 0 : Math.max(0, nanos - (timers.now() - since));
  }

  private static void runAll(List<Runnable> callbacks) {
    callbacks.forEach(Runnable::run);
    callbacks.clear();
  }
}
