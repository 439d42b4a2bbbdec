package dev.sluice.internal.perform;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.sluice.JobEvent;
import dev.sluice.JobInterruptedException;
import dev.sluice.Outcome;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.durable.Interruption;
import dev.sluice.internal.durable.Journal;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.perform.FailurePolicy.Decision;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.util.context.Context;

/**
 * One claimed job, from when this process holds it until its ending is known. Whatever happens, it
 * hands on exactly one {@link AttemptResult}, after the handler's end.
 *
 * <p>Each step returns the ending that it leads to. The steps are futures and not publishers, since
 * Reactor throws the JVM's errors past its operators.
 */
public final class Attempt<A> implements HeldJob {
  /** Long enough for this process's next claim to bring the job's limits. */
  private static final Duration REKEY_PAUSE = Duration.ofSeconds(1);

  private static final int LONGEST_REASON = 4_000;

  /** An attempt only moves down this list, and may skip to the end. */
  private enum Phase {
    /** Claimed, and not yet asked to start. */
    HELD,
    /** On its way to a handler thread, or being decoded there. */
    STARTED,
    /** A user's code has been called. */
    RUNNING,
    /** Its result has been handed on, and only the write is left. */
    ENDED
  }

  private final RegisteredHandler<A> handler;
  private final JobScope<A> scope;
  private final ClaimedJob job;
  private final Events events;
  private final Timers timers;
  private final Executor executor;
  private final Consumer<AttemptResult<A>> next;

  // Guarded by this.
  private Phase phase = Phase.HELD;
  private Context context = Context.empty();
  private @Nullable Reason abort;
  private @Nullable TimedCall call;

  // Only the steps use these, and they run one after another.
  private long startedAt;
  private @Nullable Throwable failure;
  private @Nullable StartLimits missedLimits;

  Attempt(
      RegisteredHandler<A> handler,
      JobScope<A> scope,
      Events events,
      Timers timers,
      Executor executor,
      Consumer<AttemptResult<A>> next) {
    this.handler = handler;
    this.scope = scope;
    this.job = scope.claimed();
    this.events = events;
    this.timers = timers;
    this.executor = executor;
    this.next = next;
  }

  @Override
  public long jobId() {
    return job.id();
  }

  @Override
  public boolean stopsWith(StopSignal signal) {
    return scope.stopsWith(signal);
  }

  JobScope<A> scope() {
    return scope;
  }

  /** Whether it has been neither started nor told to end. */
  public synchronized boolean isUnused() {
    return phase == Phase.HELD;
  }

  @Override
  public synchronized boolean hasEnded() {
    return phase == Phase.ENDED;
  }

  /** Readies it for {@link Performer#dispatch}, unless it has been told to end already. */
  public synchronized boolean start(Context ofSubscriber) {
    if (phase != Phase.HELD) {
      return false;
    }
    context = ofSubscriber;
    phase = Phase.STARTED;
    return true;
  }

  @Override
  public boolean abort(Reason reason) {
    if (endIfUnused(reason)) {
      return true;
    }
    TimedCall running;
    synchronized (this) {
      if (phase == Phase.ENDED || abort != null) {
        return phase != Phase.ENDED;
      }
      abort = reason;
      running = call;
    }
    if (running != null) {
      running.abort(new TimedCall.Aborted(reason));
    }
    return true;
  }

  /** Ends it unrun, unless it has been started or has ended. */
  public boolean endIfUnused(Reason reason) {
    synchronized (this) {
      if (phase != Phase.HELD) {
        return false;
      }
      phase = Phase.ENDED;
    }
    next.accept(new AttemptResult<>(this, handler, scope, unrun(reason), null, 0, false, null));
    return true;
  }

  /** Called once, on a handler thread. */
  void run() {
    startedAt = timers.now();
    completedFuture(this)
        .thenCompose(Attempt::decode)
        .exceptionally(this::broken)
        .thenAccept(this::end)
        .exceptionally(SerialQueue::logUnexpected);
  }

  /** A step threw, most likely an error of the JVM. This needs neither the meta nor the rules. */
  private Ending broken(Throwable wrapped) {
    Throwable error = Objects.requireNonNullElse(wrapped.getCause(), wrapped);
    failure = error;
    String text = ErrorText.of(error);
    FailureCounts uncounted = FailureCounts.fresh(job.attemptBase());
    return handler.policy(scope).withoutRules().afterFailure(error, job.attempt(), uncounted, false)
            instanceof Decision.TryAgain again
        ? scope.plainEnding(Outcome.Kind.FAILED, true, again.delay(), text)
        : scope.plainEnding(Outcome.Kind.DISCARDED, true, Duration.ZERO, text);
  }

  private CompletableFuture<Ending> decode() {
    scope.restoreContext(context);
    if (!scope.hasArgs()) {
      return judgeInterruption();
    }
    if (!handler.decoder().loadsEntities()) {
      scope.decode();
      return judgeInterruption();
    }
    return timed(
        loading -> scope.load(),
        handler.defaultTimeout(),
        error -> {
          if (error != null) {
            scope.failDecoding(error);
          }
          return onHandlerThread(this::judgeInterruption);
        });
  }

  /** An attempt that was cut short could not meet the failure rules, so it meets them now. */
  private CompletableFuture<Ending> judgeInterruption() {
    int interrupted = job.attempt() - 1;
    if (job.interrupted() && scope.failures().judged() < interrupted) {
      JobInterruptedException error =
          new JobInterruptedException(
              "Attempt " + interrupted + " was cut short: its process died or lost its lease");
      Decision decision =
          handler.policy(scope).afterInterruption(error, interrupted, scope.failures());
      if (!(decision instanceof Decision.CarryOn carryOn)) {
        return follow(decision, error, false);
      }
      scope.setFailures(carryOn.counts());
    }
    return handle();
  }

  private CompletableFuture<Ending> handle() {
    Throwable undecodable = scope.decodingError();
    if (undecodable != null) {
      return fail(undecodable, true);
    }
    Duration timeout;
    StartLimits missed;
    try {
      timeout = handler.timeout(scope.args());
      missed = handler.missedLimits(job, scope.args());
    } catch (Throwable fault) {
      return fail(fault, true);
    }
    if (missed != null) {
      // Its keys could not be computed for the claim, and it must not run outside its limits.
      missedLimits = missed;
      return completedFuture(scope.ending(Outcome.Kind.SNOOZED, false, REKEY_PAUSE, null));
    }
    return timed(
        running -> {
          events.emit(JobEvent.Kind.STARTED, job.id(), job.type(), job.queue());
          return handler.handle(scope, running);
        },
        timeout,
        error -> error != null && scope.wasVetoed() ? vetoed(error) : completeOrFail(error, true));
  }

  private CompletableFuture<Ending> vetoed(Throwable veto) {
    String reason = Text.storable(String.valueOf(veto.getMessage()), LONGEST_REASON);
    return completedFuture(scope.ending(Outcome.Kind.CANCELLED, true, Duration.ZERO, reason));
  }

  private CompletableFuture<Ending> completeOrFail(@Nullable Throwable error, boolean mayFallBack) {
    return error == null
        ? completedFuture(scope.completion())
        : onHandlerThread(() -> fail(error, mayFallBack));
  }

  private CompletableFuture<Ending> fail(Throwable error, boolean mayFallBack) {
    FailurePolicy policy = handler.policy(scope);
    return follow(
        policy.afterFailure(error, job.attempt(), scope.failures(), mayFallBack), error, true);
  }

  private CompletableFuture<Ending> follow(Decision decision, Throwable error, boolean attempted) {
    if (decision instanceof Decision.TryAgain again) {
      scope.setFailures(again.counts());
      return failed(Outcome.Kind.FAILED, again.delay(), error, attempted);
    }
    if (decision instanceof Decision.Fallback fallback) {
      scope.forgetSnooze();
      return timed(
          running -> fallback.handler().apply(scope, fallback.matched()),
          handler.callbackTimeout(scope),
          fault -> completeOrFail(fault, false));
    }
    var whenUsedUp = ((Decision.GiveUp) decision).whenUsedUp();
    if (whenUsedUp == null) {
      return failed(Outcome.Kind.DISCARDED, Duration.ZERO, error, attempted);
    }
    return timed(
        running -> whenUsedUp.apply(scope, error),
        handler.callbackTimeout(scope),
        fault -> {
          if (fault != null) {
            PerformLog.callbackFailed(scope, "The callback whenUsedUp", fault);
          }
          return onHandlerThread(
              () -> failed(Outcome.Kind.DISCARDED, Duration.ZERO, error, attempted));
        });
  }

  private CompletableFuture<Ending> failed(
      Outcome.Kind kind, Duration delay, Throwable error, boolean attempted) {
    failure = error;
    return completedFuture(scope.ending(kind, attempted, delay, ErrorText.of(error)));
  }

  /**
   * Calls a user's code, and goes on with its error or null, unless the job is told to end first.
   */
  private CompletableFuture<Ending> timed(
      Function<TimedCall, Publisher<?>> work,
      Duration timeout,
      Function<@Nullable Throwable, CompletableFuture<Ending>> then) {
    CompletableFuture<@Nullable Throwable> over = new CompletableFuture<>();
    TimedCall fresh = new TimedCall(timers, executor, over::complete);
    Reason told;
    boolean first;
    synchronized (this) {
      told = abort;
      first = phase == Phase.STARTED;
      phase = Phase.RUNNING;
      call = fresh;
    }
    if (told != null) {
      return completedFuture(first ? unrun(told) : cutShort(told));
    }
    scope.beginCall(fresh);
    fresh.run(work, scope.context(), first ? startedAt : timers.now(), timeout);
    Journal begun = scope.journalIfUsed();
    if (begun != null) {
      begun.release();
    }
    return over.thenCompose(
        error -> {
          Journal used = scope.journalIfUsed();
          return used == null
              ? after(error, then)
              // A blocking handler may have caught what ended it, and returned.
              : used.closeAndSettle()
                  .thenCompose(
                      written -> after(error == null ? used.cutShort().getNow(null) : error, then));
        });
  }

  private CompletableFuture<Ending> after(
      @Nullable Throwable error, Function<@Nullable Throwable, CompletableFuture<Ending>> then) {
    if (error instanceof TimedCall.Aborted aborted) {
      return completedFuture(cutShort(aborted.reason));
    } else if (error instanceof Interruption waiting) {
      Outcome.Kind kind =
          waiting.awaited().isEmpty() ? Outcome.Kind.RELEASED : Outcome.Kind.SNOOZED;
      return completedFuture(
          scope.ending(kind, false, Duration.ZERO, null).awaiting(waiting.awaited()));
    }
    return then.apply(error);
  }

  /** A user's publisher may end on any thread, and one that does I/O must not run their rules. */
  private CompletableFuture<Ending> onHandlerThread(Supplier<CompletableFuture<Ending>> step) {
    return completedFuture(step).thenComposeAsync(Supplier::get, executor);
  }

  private Ending unrun(Reason reason) {
    return reason == Reason.REQUESTED
        ? scope.ending(Outcome.Kind.CANCELLED, false, Duration.ZERO, Actions.CANCELLED)
        : scope.ending(Outcome.Kind.RELEASED, false, Duration.ZERO, null);
  }

  private Ending cutShort(Reason reason) {
    return switch (reason) {
      case UNWANTED -> unrun(reason);
      case REQUESTED ->
          scope.ending(Outcome.Kind.CANCELLED, true, Duration.ZERO, Actions.CANCELLED);
      case LEASE_LOST ->
          scope.ending(Outcome.Kind.INTERRUPTED, true, Duration.ZERO, "Its process lost its lease");
    };
  }

  private void end(Ending ending) {
    synchronized (this) {
      phase = Phase.ENDED;
    }
    long ran = Math.max(0, timers.now() - startedAt);
    next.accept(
        new AttemptResult<>(this, handler, scope, ending, failure, ran, true, missedLimits));
  }
}
