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
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Writes the endings of one identity's jobs, together, and keeps at it until each has a verdict.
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
  private static final String WHAT = "write the outcomes of jobs";

  private final LeaseSession session;
  private final Claims claims;
  private final StoreRetries retries;
  private final Timers timers;
  private final StopSignal closing;
  private final Coalescer<Ending, Verdict> coalescer;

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
    coalescer =
        new Coalescer<>(
            this::finish,
            MAX_ENDINGS,
            MAX_TEXT,
            ending -> length(ending.error()) + length(ending.result()) + length(ending.meta()),
            WRITES_IN_FLIGHT,
            executor,
            barrier::holdDuring);
  }

  boolean writesFor(LeaseSession other) {
    return session == other;
  }

  void write(AttemptResult<?> result, Receiver next) {
    write(result, next, 0);
  }

  private void write(AttemptResult<?> result, Receiver next, int tries) {
    coalescer.submit(
        result.ending(),
        (verdict, error) -> {
          if (verdict instanceof Verdict.Written written) {
            next.accept(result, written.kind());
          } else if (verdict == Verdict.Unwritten.LOST || isHopeless(error)) {
            next.accept(result, null);
          } else if (error == null) {
            long pause = FIRST_LOCKED_PAUSE << Math.min(tries, LOCKED_DOUBLINGS);
            timers.after(pause, () -> write(result, next, tries + 1));
          } else if (tries == 0) {
            // The fault may be the store's and pass, so the real ending gets a second chance.
            write(result, next, 1);
          } else {
            refused(result, error, next, tries);
          }
        });
  }

  private void refused(AttemptResult<?> result, Throwable error, Receiver next, int tries) {
    retries.report(WHAT, error);
    AttemptResult<?> plainer = result.plainer(error);
    if (plainer != null) {
      write(plainer, next, 1);
    } else if (session.isLost()) {
      next.accept(result, null);
    } else {
      // Giving up under a live lease would leave the job running for ever.
      timers.after(StoreRetries.pause(tries), () -> write(result, next, tries + 1));
    }
  }

  private boolean isHopeless(@Nullable Throwable error) {
    return error != null && session.isLost() && closing.isRaised();
  }

  private Mono<List<Verdict>> finish(List<Ending> endings) {
    return retries.persist(
        WHAT,
        () -> claims.finish(session.owner(), endings),
        error -> StoreRetries.isTemporary(error) && !isHopeless(error));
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
