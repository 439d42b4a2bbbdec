package dev.sluice.internal.checkout;

import dev.sluice.Claim;
import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.lease.LeaseUser;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.perform.Attempt;
import dev.sluice.internal.perform.Gatherer;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.Transactions;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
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
public final class Checkout implements Subscription, LeaseUser, DemandLoop.Demand, Gatherer.Slots {
  /** How many unfinished claims a subscriber with unbounded demand holds. */
  private static final int UNBOUNDED_HOLD = 10_000;

  /** Demand from here on counts as unbounded. */
  private static final long UNBOUNDED = 1 << 30;

  /** How long an unused claim is kept, at least, while its subscription lives. */
  private static final Duration SHORTEST_KEEP = Duration.ofSeconds(5);

  /** How long it is kept after that, for {@code take(1)} followed by {@code perform()}. */
  private static final long KEEP_AFTER_END = TimeUnit.SECONDS.toNanos(1);

  /** How often an unused claim is looked at. It is no longer than {@link #KEEP_AFTER_END}. */
  private static final long CHECK_INTERVAL = TimeUnit.SECONDS.toNanos(1);

  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");

  private final Pool pool;
  private final Performer performer;
  private final Transactions transactions;
  private final Lease lease;
  private final Timers timers;
  private final StopSignal closing;
  private final Consumer<Checkout> onEnd;
  private final DemandLoop loop;
  private final Gatherer gatherer;
  private final SerialQueue emissions;
  private final long keepNanos;

  private final AtomicLong requested = new AtomicLong();
  private final AtomicBoolean ended = new AtomicBoolean();
  private volatile @Nullable Long endedAt;

  /** Set only once {@code onSubscribe} has returned, since nothing may be signalled before. */
  private volatile @Nullable CoreSubscriber<? super Claim> subscriber;

  private volatile @Nullable Consumer<CoreSubscriber<? super Claim>> terminal;

  public Checkout(
      QueueSelection selection,
      BiFunction<Pool, DemandLoop.Demand, DemandLoop> newLoop,
      Performer performer,
      Transactions transactions,
      Lease lease,
      Timers timers,
      Executor executor,
      StopSignal closing,
      Consumer<Checkout> onEnd) {
    this.performer = performer;
    this.transactions = transactions;
    this.lease = lease;
    this.timers = timers;
    this.closing = closing;
    this.onEnd = onEnd;
    pool = new Pool(selection, UNBOUNDED_HOLD);
    loop = newLoop.apply(pool, this);
    gatherer = performer.gathererFor(this);
    emissions = new SerialQueue(this::signalEnd, executor);
    keepNanos = Math.max(Timers.nanos(lease.length()), SHORTEST_KEEP.toNanos());
  }

  public void start(CoreSubscriber<? super Claim> actual) {
    actual.onSubscribe(this);
    subscriber = actual;
    if (ended.get()) {
      emissions.nudge();
    } else if (closing.isRaised()) {
      close();
    } else {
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
  }

  @Override
  public int room() {
    long demand = closing.isRaised() ? 0 : requested.get();
    return demand >= UNBOUNDED ? pool.room() : (int) demand;
  }

  @Override
  public boolean isFull() {
    return ended.get() || room() <= 0;
  }

  @Override
  public void take(LeaseSession session, List<ClaimedJob> jobs) {
    gatherer.taking();
    requested.accumulateAndGet(
        jobs.size(), (demand, taken) -> demand == Long.MAX_VALUE ? demand : demand - taken);
    pool.claimed(jobs.size());
    List<Runnable> deliveries = jobs.stream().map(job -> hold(session, job)).toList();
    gatherer.taken();
    emissions.post(() -> deliveries.forEach(Runnable::run));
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
    return ended.get() ? List.of() : List.of(pool.selection().queues());
  }

  @Override
  public List<PoolInfo> pools() {
    return List.of(pool.infoWithRoom(room()));
  }

  @Override
  public boolean runsCron() {
    return false;
  }

  /** Returns the delivery of its claim. */
  private Runnable hold(LeaseSession session, ClaimedJob job) {
    CompletableFuture<@Nullable Outcome> finished = new CompletableFuture<>();
    Attempt<?> attempt =
        gatherer.hold(
            session,
            job,
            closing,
            outcome -> {
              pool.finished(outcome);
              if (requested.get() >= UNBOUNDED) {
                loop.poke();
              }
              finished.complete(outcome);
            });
    return () ->
        deliver(new CheckedOutClaim(job, attempt, finished, performer, transactions), attempt);
  }

  private void terminate(Consumer<CoreSubscriber<? super Claim>> signal) {
    if (end()) {
      terminal = signal;
      emissions.nudge();
    }
  }

  private boolean end() {
    if (!ended.compareAndSet(false, true)) {
      return false;
    }
    onEnd.accept(this);
    loop.stop(() -> lease.leave(this, () -> {}));
    endedAt = timers.now();
    gatherer.poke();
    return true;
  }

  private void signalEnd() {
    CoreSubscriber<? super Claim> actual = subscriber;
    Consumer<CoreSubscriber<? super Claim>> signal = terminal;
    if (actual != null && signal != null) {
      subscriber = null;
      signal.accept(actual);
    }
  }

  private void deliver(Claim claim, Attempt<?> attempt) {
    CoreSubscriber<? super Claim> actual = subscriber;
    if (actual == null || ended.get()) {
      attempt.abort(HeldJob.Reason.UNWANTED);
      return;
    }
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
    if (attempt.isUnused()) {
      long due = timers.now() + (refused ? KEEP_AFTER_END : keepNanos);
      handBackWhenDropped(attempt, new WeakReference<>(claim), due);
    }
  }

  /**
   * Hands an unused job back once it is due, or as soon as the garbage collector shows that nothing
   * can use its claim. Nothing else tells a claim that was dropped from one that waits in a buffer.
   */
  private void handBackWhenDropped(Attempt<?> attempt, Reference<Claim> claim, long due) {
    Long end = endedAt;
    long now = timers.now();
    long left = end == null ? due - now : Math.min(due - now, end + KEEP_AFTER_END - now);
    if (left <= 0 || claim.get() == null) {
      attempt.endIfUnused(HeldJob.Reason.UNWANTED);
    } else if (attempt.isUnused()) {
      timers.after(Math.min(left, CHECK_INTERVAL), () -> handBackWhenDropped(attempt, claim, due));
    }
  }
}
