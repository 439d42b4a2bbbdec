package dev.sluice.internal.checkout;

import dev.sluice.Claim;
import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.lease.LeaseUser;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.QueueSet;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.CoreSubscriber;
import reactor.core.Fuseable;
import reactor.core.publisher.Operators;

/**
 * One subscription to a checkout. Demand is spent when a job is claimed, so whatever is queued here
 * has been requested. Signals go out one at a time, on the handlers' threads.
 */
public final class Checkout implements Subscription, LeaseUser, Demand {
  /** How many unfinished claims a subscriber with unbounded demand holds. */
  private static final int UNBOUNDED_HOLD = 10_000;

  /** Demand from here on counts as unbounded. */
  private static final long UNBOUNDED = 1 << 30;

  /** How long an unused claim is kept, at least, while its subscription lives. */
  private static final Duration SHORTEST_KEEP = Duration.ofSeconds(5);

  /** How long it is kept after that, for {@code take(1)} followed by {@code perform()}. */
  private static final Duration KEEP_AFTER_END = Duration.ofSeconds(1);

  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");

  private final QueueSelection selection;
  private final Performer performer;
  private final Lease lease;
  private final Consumer<Checkout> onEnd;
  private final DemandLoop loop;
  private final long keepNanos;
  private final Queue<CheckedOutClaim> queue = new ConcurrentLinkedQueue<>();
  private final Set<CheckedOutClaim> idle = ConcurrentHashMap.newKeySet();
  private final AtomicLong requested = new AtomicLong();
  private final AtomicInteger unfinished = new AtomicInteger();

  /** Starts taken, since nothing may be signalled until {@code onSubscribe} has returned. */
  private final AtomicInteger emissions = new AtomicInteger(1);

  private final AtomicBoolean ended = new AtomicBoolean();
  private final PoolCounters counters = new PoolCounters();
  private volatile @Nullable CoreSubscriber<? super Claim> subscriber;
  private volatile @Nullable Consumer<CoreSubscriber<? super Claim>> terminal;

  public Checkout(
      QueueSelection selection, Performer performer, Lease lease, Consumer<Checkout> onEnd) {
    this.selection = selection;
    this.performer = performer;
    this.lease = lease;
    this.onEnd = onEnd;
    loop = new DemandLoop(selection, this, performer, lease);
    keepNanos =
        Math.max(Timers.nanos(performer.services().config().lease()), SHORTEST_KEEP.toNanos());
  }

  public void start(CoreSubscriber<? super Claim> actual) {
    subscriber = actual;

    actual.onSubscribe(this);
    if (emissions.decrementAndGet() != 0) {
      performer.services().handlers().execute(this::emit);
    }
    if (performer.closing().isRaised()) {
      close();
    } else if (!ended.get()) {
      lease.join(this);
      if (ended.get()) {
        lease.leave(this, () -> {});
      }
    }
  }

  public void close() {
    terminate(CoreSubscriber::onComplete);
  }

  @Override
  public void request(long count) {
    if (count <= 0) {
      refused(new IllegalArgumentException("Rule 3.9: a request must be positive, not " + count));
    } else {
      requested.accumulateAndGet(count, Operators::addCap);
      loop.poke();
    }
  }

  @Override
  public void cancel() {
    subscriber = null;
    end();
    scheduleEmission();
  }

  @Override
  public int room() {
    long demand = performer.closing().isRaised() ? 0 : requested.get();
    return demand >= UNBOUNDED ? UNBOUNDED_HOLD - unfinished.get() : (int) demand;
  }

  @Override
  public void take(LeaseSession session, List<ClaimedJob> jobs) {
    requested.accumulateAndGet(
        jobs.size(), (demand, taken) -> demand == Long.MAX_VALUE ? demand : demand - taken);
    unfinished.addAndGet(jobs.size());
    for (ClaimedJob job : jobs) {
      CheckedOutClaim claim = CheckedOutClaim.hold(this, performer, session, job);
      if (ended.get()) {
        claim.handBack();
      } else {
        queue.add(claim);
      }
    }
    scheduleEmission();
  }

  @Override
  public void foundNothing() {
    counters.countEmptyClaim();
  }

  @Override
  public void leased(LeaseSession session) {
    loop.leased(session);
  }

  @Override
  public void refused(Throwable fault) {
    terminate(actual -> actual.onError(fault));
  }

  @Override
  public List<QueueSet> queues() {
    return ended.get() ? List.of() : List.of(selection.queues());
  }

  @Override
  public List<PoolInfo> pools() {
    int held = unfinished.get();
    return List.of(counters.read(selection, held + Math.max(0, room()), held));
  }

  @Override
  public boolean runsCron() {
    return false;
  }

  void finished(@Nullable Outcome outcome) {
    counters.count(outcome);
    unfinished.decrementAndGet();
    if (requested.get() >= UNBOUNDED) {
      loop.poke();
    }
  }

  void forget(CheckedOutClaim claim) {
    idle.remove(claim);
  }

  private void terminate(Consumer<CoreSubscriber<? super Claim>> signal) {
    if (end()) {
      terminal = signal;
      scheduleEmission();
    }
  }

  private boolean end() {
    if (!ended.compareAndSet(false, true)) {
      return false;
    }
    onEnd.accept(this);
    loop.stop(() -> lease.leave(this, () -> {}));
    idle.forEach(claim -> claim.expireIn(KEEP_AFTER_END.toNanos()));
    return true;
  }

  private void scheduleEmission() {
    if (emissions.getAndIncrement() == 0) {
      performer.services().handlers().execute(this::emit);
    }
  }

  private void emit() {
    for (int seen = emissions.get(); seen != 0; seen = emissions.addAndGet(-seen)) {
      for (CheckedOutClaim claim = queue.poll(); claim != null; claim = queue.poll()) {
        CoreSubscriber<? super Claim> actual = subscriber;
        if (actual == null || ended.get()) {
          claim.handBack();
        } else {
          deliver(claim, actual);
        }
      }
      CoreSubscriber<? super Claim> actual = subscriber;
      Consumer<CoreSubscriber<? super Claim>> signal = terminal;
      if (actual != null && signal != null) {
        subscriber = null;
        signal.accept(actual);
      }
    }
  }

  private void deliver(CheckedOutClaim claim, CoreSubscriber<? super Claim> actual) {
    boolean refused = false;
    try {
      if (actual instanceof Fuseable.ConditionalSubscriber<? super Claim> filter) {
        refused = !filter.tryOnNext(claim);
      } else {
        actual.onNext(claim);
      }
    } catch (Throwable thrown) {
      LOG.error("A checkout's subscriber threw, so it is cancelled", thrown);
      cancel();
    }
    if (refused) {
      request(1);
    }
    // Only a filter says that it dropped a claim, so any that is not used at once gets a deadline.
    // A filter's is not zero, or the job would be claimed and dropped as fast as the store allows.
    if (claim.isIdle()) {
      idle.add(claim);
      claim.expireIn(refused ? KEEP_AFTER_END.toNanos() : keepNanos);
      if (ended.get()) {
        claim.expireIn(KEEP_AFTER_END.toNanos());
      }
      if (!claim.isIdle()) {
        forget(claim);
      }
    }
  }
}
