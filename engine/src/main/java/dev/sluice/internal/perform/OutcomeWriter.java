package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import dev.sluice.internal.enqueue.Coalescer;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Verdict;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Writes the endings of one identity's jobs, together, and keeps at it until each has a verdict.
 */
final class OutcomeWriter {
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

  private final Services services;
  private final LeaseSession session;
  private final BooleanSupplier closed;
  private final Coalescer<Ending, Verdict> coalescer;

  OutcomeWriter(
      Services services, LeaseSession session, ClaimBarrier barrier, BooleanSupplier closed) {
    this.services = services;
    this.session = session;
    this.closed = closed;
    coalescer =
        new Coalescer<>(
            this::finish,
            MAX_ENDINGS,
            MAX_TEXT,
            ending -> length(ending.error()) + length(ending.result()) + length(ending.meta()),
            WRITES_IN_FLIGHT,
            services.handlers(),
            barrier::holdDuring);
  }

  LeaseSession session() {
    return session;
  }

  void write(Ending ending, Listener listener) {
    write(ending, listener, 0);
  }

  private void write(Ending ending, Listener listener, int tries) {
    coalescer.submit(
        ending,
        (verdict, error) -> {
          if (verdict instanceof Verdict.Written written) {
            listener.written(ending, written.kind());
          } else if (verdict == Verdict.Unwritten.LOST || isHopeless(error)) {
            listener.lost(ending);
          } else if (error == null) {
            later(FIRST_LOCKED_PAUSE << Math.min(tries, LOCKED_DOUBLINGS), ending, listener, tries);
          } else if (tries == 0) {
            // The fault may be the store's and pass, so the real ending gets a second chance.
            write(ending, listener, 1);
          } else {
            refused(ending, error, listener, tries);
          }
        });
  }

  private void refused(Ending ending, Throwable error, Listener listener, int tries) {
    services.retries().report(WHAT, error);
    Ending plainer = listener.simplify(ending, error);
    if (!plainer.equals(ending)) {
      write(plainer, listener, 1);
    } else if (session.isLost()) {
      listener.lost(ending);
    } else {
      // Giving up under a live lease would leave the job running for ever.
      later(StoreRetries.pause(tries), ending, listener, tries);
    }
  }

  private void later(long pause, Ending ending, Listener listener, int tries) {
    services.timers().after(pause, () -> write(ending, listener, tries + 1));
  }

  private boolean isHopeless(@Nullable Throwable error) {
    return error != null && session.isLost() && closed.getAsBoolean();
  }

  private Mono<List<Verdict>> finish(List<Ending> endings) {
    return services
        .retries()
        .persist(
            WHAT,
            Mono.defer(() -> services.storage().claims().finish(session.owner(), endings)),
            error -> StoreRetries.isTemporary(error) && !isHopeless(error));
  }

  private static long length(@Nullable String text) {
    return text == null ? 0 : text.length();
  }

  /** Hears what became of one ending, on a handler thread. */
  interface Listener {
    void written(Ending ending, Outcome.Kind kind);

    void lost(Ending ending);

    /**
     * What to write in place of an ending that the store refuses; the same if nothing is plainer.
     */
    Ending simplify(Ending refused, Throwable why);
  }
}
