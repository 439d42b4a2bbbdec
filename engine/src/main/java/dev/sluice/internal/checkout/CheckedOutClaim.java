package dev.sluice.internal.checkout;

import dev.sluice.Claim;
import dev.sluice.Outcome;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.perform.Attempt;
import dev.sluice.internal.perform.AttemptListener;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.perform.Services;
import dev.sluice.internal.perform.StopSignal;
import dev.sluice.internal.store.ClaimedJob;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/**
 * A claim in a subscriber's hands. If it is never used it is handed back, and a late use finds
 * nothing to do.
 */
final class CheckedOutClaim implements Claim, AttemptListener {
  private final Checkout checkout;
  private final Performer performer;
  private final ClaimedJob job;
  private @Nullable Attempt<?> attempt;
  private @Nullable Disposable deadline;
  private @Nullable Consumer<@Nullable Outcome> listener;
  private @Nullable Outcome outcome;
  private boolean used;
  private boolean finished;

  private CheckedOutClaim(Checkout checkout, Performer performer, ClaimedJob job) {
    this.checkout = checkout;
    this.performer = performer;
    this.job = job;
  }

  static CheckedOutClaim hold(
      Checkout checkout, Performer performer, LeaseSession session, ClaimedJob job) {
    CheckedOutClaim claim = new CheckedOutClaim(checkout, performer, job);
    claim.attempt = performer.hold(session, job, claim);
    return claim;
  }

  @Override
  public long jobId() {
    return job.id();
  }

  @Override
  public String type() {
    return job.type();
  }

  @Override
  public String queue() {
    return job.queue();
  }

  @Override
  public Mono<Outcome> perform() {
    return Mono.create(
        sink -> {
          Context context =
              performer.services().storage().transactions().leave(Context.of(sink.contextView()));
          if (use(sink, sink::success)) {
            boolean started = attempt().start(context);
            sink.onCancel(this::handBack);
            if (started) {
              performer.dispatch(List.of(attempt()));
            }
          }
        });
  }

  @Override
  public Mono<Void> release() {
    return Mono.create(
        sink -> {
          if (use(sink, written -> sink.success())) {
            handBack();
          }
        });
  }

  @Override
  public StopSignal stopSignal() {
    return performer.closing();
  }

  @Override
  public void finished(@Nullable Outcome committed, boolean performed) {
    boolean wentHome = !performed && committed != null && committed.kind() == Outcome.Kind.RELEASED;
    Outcome told = wentHome ? null : committed;
    Consumer<@Nullable Outcome> waiting;
    synchronized (this) {
      finished = true;
      outcome = told;
      waiting = listener;
    }
    dropDeadline();
    checkout.finished(committed);
    if (waiting != null) {
      waiting.accept(told);
    }
  }

  /**
   * Hands the job back after this long, unless it is used first. It replaces an earlier deadline.
   */
  void expireIn(long nanos) {
    Services services = performer.services();
    Disposable fresh = services.deadlines().at(services.timers().now() + nanos, this::expire);
    Disposable spare;
    synchronized (this) {
      boolean idle = isIdle();
      spare = idle ? deadline : fresh;
      deadline = idle ? fresh : deadline;
    }
    if (spare != null) {
      spare.dispose();
    }
  }

  synchronized boolean isIdle() {
    return !used && !finished;
  }

  void handBack() {
    attempt().abort(HeldJob.Reason.UNWANTED);
  }

  private void expire() {
    attempt().releaseUnlessStarted();
  }

  /** Returns whether the job is still there to be used. If not, the sink has been told. */
  private boolean use(MonoSink<?> sink, Consumer<@Nullable Outcome> whenFinished) {
    boolean again;
    boolean over;
    synchronized (this) {
      again = used;
      over = finished;
      used = true;
      listener = again ? listener : whenFinished;
    }
    dropDeadline();
    if (again) {
      sink.error(
          new IllegalStateException(
              "The claim of job " + job.id() + " has been used; perform or release it only once"));
    } else if (over) {
      whenFinished.accept(outcome);
    }
    return !again && !over;
  }

  private void dropDeadline() {
    Disposable pending;
    synchronized (this) {
      pending = deadline;
      deadline = null;
    }
    if (pending != null) {
      pending.dispose();
      checkout.forget(this);
    }
  }

  private Attempt<?> attempt() {
    return Objects.requireNonNull(attempt);
  }

  @Override
  public String toString() {
    return "Claim of " + job.type() + " #" + job.id();
  }
}
