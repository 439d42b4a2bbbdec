package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import dev.sluice.internal.enqueue.Coalescer;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Verdict;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Writes the endings of one identity's jobs, together, and keeps at it until each has a verdict.
 * Those of a write that fails for a reason of its own are repeated one by one beside the shared
 * writes, so that a bad ending holds up no other.
 */
public final class OutcomeWriter {
  /** A second write in flight would halve their size, and contend with the first for pages. */
  static final int WRITES_IN_FLIGHT = 1;

  /** The most endings in one write. */
  static final int MAX_ENDINGS = 1_000;

  /** The most text in one write, in chars. */
  static final long MAX_TEXT = 4_000_000;

  /** A row is locked by a transaction that is most often just about to commit. */
  private static final long FIRST_LOCKED_PAUSE = TimeUnit.MILLISECONDS.toNanos(2);

  private static final int LOCKED_DOUBLINGS = 7;

  private static final long LONGEST_GATHERING = TimeUnit.MILLISECONDS.toNanos(10);

  /** How often a write may fail while the store answers other calls, before it is split up. */
  private static final int LONE_FAILURES = 2;

  private static final String WHAT = "write the outcomes of jobs";

  private final LeaseSession session;
  private final Claims claims;
  private final StoreRetries retries;
  private final Timers timers;
  private final StopSignal closing;
  private final Coalescer<Ending, Verdict> together;
  private final Coalescer<Ending, Verdict> alone;
  private final Set<Carrier> loaded = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean flushIsDue = new AtomicBoolean();

  public OutcomeWriter(
      LeaseSession session,
      Claims claims,
      StoreRetries retries,
      Timers timers,
      Executor executor,
      ClaimBarrier barrier,
      StopSignal closing) {
    this.session = session;
    this.claims = claims;
    this.retries = retries;
    this.timers = timers;
    this.closing = closing;
    together =
        new Coalescer<>(
            this::finish,
            MAX_ENDINGS,
            MAX_TEXT,
            ending -> length(ending.error()) + length(ending.result()) + length(ending.meta()),
            WRITES_IN_FLIGHT,
            executor,
            barrier::holdDuring);
    alone =
        new Coalescer<>(
            endings -> StoreRetries.catching(() -> claims.finish(session.owner(), endings)),
            1,
            MAX_TEXT,
            ending -> 0,
            WRITES_IN_FLIGHT,
            executor,
            Runnable::run);
  }

  boolean writesFor(LeaseSession other) {
    return session == other;
  }

  /**
   * Holds endings back until {@link #flush}, or for a moment at most. The first of a claim's quick
   * jobs would otherwise get a write to itself, and the rest would wait for that.
   */
  void gather() {
    together.gather();
    if (flushIsDue.compareAndSet(false, true)) {
      timers.after(
          LONGEST_GATHERING,
          () -> {
            flushIsDue.set(false);
            flush();
          });
    }
  }

  void flush() {
    together.flush();
    for (Carrier carrier : List.copyOf(loaded)) {
      if (loaded.remove(carrier)) {
        carrier.go();
      }
    }
  }

  /** A success goes with the carrier's next claim, if there is a carrier and it will have it. */
  void write(AttemptResult<?> result, Receiver next, @Nullable Carrier carrier) {
    Runnable ordinary = () -> write(together, result, next, 0);
    Runnable written = () -> next.accept(result, Outcome.Kind.SUCCEEDED);
    if (carrier == null
        || !result.ending().isSuccess()
        || length(result.ending().result()) > MAX_TEXT / MAX_ENDINGS
        || !carrier.offer(new Carrier.Success(session, result.ending(), written, ordinary))) {
      ordinary.run();
      return;
    }
    loaded.add(carrier);
    if (!together.isGathering() && loaded.remove(carrier)) {
      carrier.go();
    }
  }

  private void write(
      Coalescer<Ending, Verdict> way, AttemptResult<?> result, Receiver next, int tries) {
    way.submit(
        result.ending(),
        (verdict, error) -> {
          if (error != null && !isHopeless()) {
            failed(result, error, way == alone, next, tries);
            return;
          }
          retries.forget(next, WHAT);
          if (verdict == Verdict.Unwritten.LOCKED) {
            long pause = FIRST_LOCKED_PAUSE << Math.min(tries, LOCKED_DOUBLINGS);
            timers.after(pause, () -> write(together, result, next, tries + 1));
          } else {
            next.accept(result, verdict instanceof Verdict.Written written ? written.kind() : null);
          }
        });
  }

  private void failed(
      AttemptResult<?> result, Throwable error, boolean wasAlone, Receiver next, int tries) {
    if (!wasAlone) {
      // The fault may be another ending's, or the store's and pass.
      write(alone, result, next, 1);
      return;
    }
    retries.failed(next, WHAT, error);
    boolean refused = !StoreRetries.isTemporary(error);
    AttemptResult<?> plainer = refused ? result.plainer(error) : null;
    if (plainer != null) {
      write(alone, plainer, next, 1);
    } else if (refused && session.isLost()) {
      retries.forget(next, WHAT);
      next.accept(result, null);
    } else {
      // Giving up under a live lease would leave the job running for ever.
      timers.after(StoreRetries.pause(tries), () -> write(alone, result, next, tries + 1));
    }
  }

  private boolean isHopeless() {
    return session.isLost() && closing.isRaised();
  }

  /** An outage is waited out here, so that what gathers meanwhile still shares a write. */
  private Mono<List<Verdict>> finish(List<Ending> endings) {
    AtomicLong answersBefore = new AtomicLong(Long.MAX_VALUE);
    AtomicInteger loneFailures = new AtomicInteger();
    return retries.persist(
        WHAT,
        () -> claims.finish(session.owner(), endings),
        error -> {
          long answers = retries.answers();
          if (answers > answersBefore.getAndSet(answers)) {
            loneFailures.incrementAndGet();
          }
          return StoreRetries.isTemporary(error)
              && !isHopeless()
              && loneFailures.get() < LONE_FAILURES;
        });
  }

  private static long length(@Nullable String text) {
    return text == null ? 0 : text.length();
  }

  /** Takes a result on from its write, on a handler thread. */
  interface Receiver {
    /** The kind is what was committed, or null if the job is no longer this process's. */
    void accept(AttemptResult<?> result, Outcome.@Nullable Kind kind);
  }
}
