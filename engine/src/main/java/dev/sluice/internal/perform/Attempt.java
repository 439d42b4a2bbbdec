package dev.sluice.internal.perform;

import dev.sluice.JobEvent;
import dev.sluice.JobInterruptedException;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.util.context.Context;

/**
 * One claimed job, from when this process holds it until its ending has a verdict. It goes one way:
 * held, started, ending. Whatever happens, exactly one ending is written, after the handler's end.
 */
public final class Attempt<A> implements HeldJob {
  /** Long enough for this process's next claim to bring the job's limits. */
  private static final Duration REKEY_PAUSE = Duration.ofSeconds(1);

  private static final int LONGEST_REASON = 4_000;

  private final Performer performer;
  private final Services services;
  private final RegisteredHandler<A> handler;
  private final OutcomeWriter writer;
  private final ClaimedJob job;
  private final AttemptListener listener;
  private @Nullable JobScope<A> scope;
  private Context context = Context.empty();
  private boolean started;
  private boolean ending;
  private @Nullable Reason abort;
  private @Nullable TimedCall call;
  private @Nullable FailureCounts counts;
  private @Nullable StartLimits missedLimits;
  private long startedAt;

  Attempt(
      Performer performer,
      RegisteredHandler<A> handler,
      OutcomeWriter writer,
      ClaimedJob job,
      AttemptListener listener) {
    this.performer = performer;
    this.services = performer.services();
    this.handler = handler;
    this.writer = writer;
    this.job = job;
    this.listener = listener;
  }

  @Override
  public long jobId() {
    return job.id();
  }

  public AttemptListener listener() {
    return listener;
  }

  /** Whether its handler is over, and only the write is left. */
  public synchronized boolean isEnding() {
    return ending;
  }

  /** Readies it for {@link Performer#dispatch}, unless it has been told to end already. */
  public synchronized boolean start(Context handlerContext) {
    context = handlerContext;
    started = !ending;
    return started;
  }

  @Override
  public boolean abort(Reason reason) {
    TimedCall running;
    boolean unstarted;
    synchronized (this) {
      if (ending || abort != null) {
        return !ending;
      }
      abort = reason;
      running = call;
      unstarted = !started;
      ending = unstarted;
    }
    if (unstarted) {
      endUnrun(reason);
    } else if (running != null) {
      running.abort(new Aborted(reason));
    }
    return true;
  }

  public void releaseUnlessStarted() {
    synchronized (this) {
      if (started || ending) {
        return;
      }
      ending = true;
    }
    endUnrun(Reason.UNWANTED);
  }

  /** Called once, on a handler thread. */
  void run() {
    startedAt = services.timers().now();
    JobScope<A> opened = scope();
    try {
      if (job.meta() != null) {
        context = services.codec().propagation().restore(opened.meta(), context);
      }
    } catch (Throwable unfit) {
      opened.failDecoding(unfit);
    }
    if (!opened.hasArgs()) {
      decoded();
    } else if (handler.decoder().loadsEntities()) {
      runTimed(loading -> opened.load(), services.config().timeout(), this::loaded);
    } else {
      opened.decode();
      decoded();
    }
  }

  private void loaded(@Nullable Throwable error) {
    if (error != null) {
      scope().failDecoding(error);
    }
    services.handlers().execute(this::decoded);
  }

  private void decoded() {
    if (job.interrupted() && !survivesInterruption()) {
      return;
    }
    JobScope<A> decoded = scope();
    Throwable undecodable = decoded.decodingError();
    if (undecodable != null) {
      fail(undecodable, true);
      return;
    }
    Duration timeout;
    StartLimits missed;
    try {
      timeout = handler.timeout(decoded.args());
      missed =
          handler.limitsVersion() == 0 || job.limited()
              ? StartLimits.NONE
              : LimitKeys.startLimits(handler.type(), decoded.args());
    } catch (Throwable fault) {
      fail(fault, true);
      return;
    }
    if (missed.slots().isEmpty()) {
      runTimed(this::handle, timeout, this::handled);
    } else {
      // Its keys could not be computed for the claim, and it must not run outside its limits.
      missedLimits = missed;
      end(ending(Outcome.Kind.SNOOZED, false, REKEY_PAUSE, null), null);
    }
  }

  private boolean survivesInterruption() {
    int interrupted = job.attempt() - 1;
    if (counts().judged() >= interrupted) {
      return true;
    }
    JobInterruptedException error =
        new JobInterruptedException(
            "Attempt " + interrupted + " was cut short: its process died or lost its lease");
    Decision decision = handler.policy(scope()).afterInterruption(error, interrupted, counts());
    if (decision instanceof Decision.CarryOn carryOn) {
      counts = carryOn.counts();
      return true;
    }
    follow(decision, error, false);
    return false;
  }

  private Publisher<?> handle(TimedCall running) {
    services.events().emit(JobEvent.Kind.STARTED, job.id(), job.type(), job.queue());
    return handler.handle(scope(), running);
  }

  private void handled(@Nullable Throwable error) {
    if (error == null) {
      complete();
    } else if (scope().wasVetoed()) {
      String reason = Text.storable(String.valueOf(error.getMessage()), LONGEST_REASON);
      end(ending(Outcome.Kind.CANCELLED, true, Duration.ZERO, reason), null);
    } else {
      services.handlers().execute(() -> fail(error, true));
    }
  }

  private void complete() {
    Duration snooze = scope().snoozeWish();
    end(
        snooze == null ? scope().success() : ending(Outcome.Kind.SNOOZED, false, snooze, null),
        null);
  }

  private void fail(Throwable error, boolean mayFallBack) {
    follow(
        handler.policy(scope()).afterFailure(error, job.attempt(), counts(), mayFallBack),
        error,
        true);
  }

  private void follow(Decision decision, Throwable error, boolean attempted) {
    if (decision instanceof Decision.TryAgain again) {
      counts = again.counts();
      end(ending(Outcome.Kind.FAILED, attempted, again.delay(), ErrorText.of(error)), error);
    } else if (decision instanceof Decision.Fallback fallback) {
      scope().forgetSnooze();
      runTimed(
          fallingBack -> fallback.handler().apply(scope(), fallback.matched()),
          callbackTimeout(),
          this::fellBack);
    } else if (decision instanceof Decision.GiveUp giveUp) {
      giveUp(giveUp.whenUsedUp(), error, attempted);
    }
  }

  private void fellBack(@Nullable Throwable error) {
    if (error == null) {
      complete();
    } else {
      services.handlers().execute(() -> fail(error, false));
    }
  }

  private void giveUp(
      @Nullable BiFunction<RunningJob<?>, Throwable, Publisher<?>> whenUsedUp,
      Throwable error,
      boolean attempted) {
    Ending discard = ending(Outcome.Kind.DISCARDED, attempted, Duration.ZERO, ErrorText.of(error));
    if (whenUsedUp == null) {
      end(discard, error);
      return;
    }
    runTimed(
        calling -> whenUsedUp.apply(scope(), error),
        callbackTimeout(),
        fault -> {
          if (fault != null) {
            PerformLog.callbackFailed(scope(), "The callback whenUsedUp", fault);
          }
          end(discard, error);
        });
  }

  /** Goes on with {@code next} unless the job is told to end first. */
  private void runTimed(
      Function<TimedCall, Publisher<?>> work,
      Duration timeout,
      Consumer<@Nullable Throwable> next) {
    TimedCall fresh =
        new TimedCall(
            services,
            error -> {
              if (error instanceof Aborted aborted) {
                endEarly(aborted.reason());
              } else {
                next.accept(error);
              }
            });
    Reason told;
    boolean first;
    synchronized (this) {
      told = abort;
      first = call == null;
      call = fresh;
    }
    if (told == null) {
      fresh.run(work, context, first ? startedAt : services.timers().now(), timeout);
    } else if (first) {
      endUnrun(told);
    } else {
      endEarly(told);
    }
  }

  private void endUnrun(Reason reason) {
    end(
        reason == Reason.REQUESTED
            ? ending(Outcome.Kind.CANCELLED, false, Duration.ZERO, Actions.CANCELLED)
            : ending(Outcome.Kind.RELEASED, false, Duration.ZERO, null),
        null);
  }

  private void endEarly(Reason reason) {
    end(
        switch (reason) {
          case UNWANTED -> ending(Outcome.Kind.RELEASED, false, Duration.ZERO, null);
          case REQUESTED -> ending(Outcome.Kind.CANCELLED, true, Duration.ZERO, Actions.CANCELLED);
          case LEASE_LOST ->
              ending(Outcome.Kind.INTERRUPTED, true, Duration.ZERO, "Its process lost its lease");
        },
        null);
  }

  private Ending ending(
      Outcome.Kind kind, boolean attempted, Duration delay, @Nullable String error) {
    String meta = counts == null ? null : scope().meta().withFailures(counts.toJson()).toJson();
    return new Ending(
        job.id(), job.claim(), kind, attempted, delay, error, null, meta, handler.retention());
  }

  private void end(Ending end, @Nullable Throwable error) {
    boolean ran;
    synchronized (this) {
      ending = true;
      ran = started;
    }
    writer.write(end, new Conclusion(error, ran ? services.timers().now() - startedAt : 0, ran));
  }

  private Duration callbackTimeout() {
    try {
      return scope().hasArgs() ? handler.timeout(scope().args()) : services.config().timeout();
    } catch (Throwable alreadyTheJobsError) {
      return services.config().timeout();
    }
  }

  private FailureCounts counts() {
    if (counts == null) {
      counts = FailureCounts.read(scope().meta().failures(), job.attemptBase());
    }
    return counts;
  }

  /** Made late, so that its meta is parsed on a handler thread. */
  private JobScope<A> scope() {
    if (scope == null) {
      scope = new JobScope<>(services, handler, job, writer.session(), listener.stopSignal());
    }
    return scope;
  }

  /** What follows the write: the outcome is counted, logged, shown to hooks and handed on. */
  private final class Conclusion implements OutcomeWriter.Listener {
    private final long runNanos;
    private final boolean performed;
    private @Nullable Throwable error;
    private boolean simplified;

    Conclusion(@Nullable Throwable error, long runNanos, boolean performed) {
      this.error = error;
      this.runNanos = Math.max(0, runNanos);
      this.performed = performed;
    }

    @Override
    public void written(Ending end, Outcome.Kind kind) {
      boolean failed = kind == Outcome.Kind.FAILED || kind == Outcome.Kind.DISCARDED;
      Throwable cause = failed ? error : null;
      int attempt = cause != null && !end.attempted() ? job.attempt() - 1 : job.attempt();
      Outcome outcome = new CommittedOutcome(job, attempt, kind, cause, runNanos);
      try {
        record(outcome, end);
      } finally {
        if (performed && handler.hasHooks()) {
          runHooks(outcome, cause);
        } else {
          handOn(outcome);
        }
      }
    }

    private void record(Outcome outcome, Ending end) {
      int succeeded = outcome.kind() == Outcome.Kind.SUCCEEDED ? 1 : 0;
      if (succeeded == 1 || outcome.error().isPresent()) {
        handler.counter().add(succeeded, 1 - succeeded, runNanos / 1_000, job.waited());
      }
      services.events().ended(outcome);
      PerformLog.ended(scope(), outcome, end);
      if (error != null && outcome.error().isEmpty()) {
        PerformLog.failedTooLate(scope(), outcome.kind(), error);
      }
    }

    private void runHooks(Outcome outcome, @Nullable Throwable cause) {
      TimedCall hooks =
          new TimedCall(
              services,
              fault -> {
                if (fault != null) {
                  PerformLog.callbackFailed(scope(), "A hook", fault);
                }
                handOn(outcome);
              });
      hooks.run(
          running -> handler.afterOutcome(scope(), outcome.kind(), cause),
          context,
          services.timers().now(),
          callbackTimeout());
    }

    @Override
    public void lost(Ending end) {
      handOn(null);
      // A snooze or a release that is repeated after a lost reply reads as lost, and is not.
      if (end.attempted()) {
        PerformLog.lost(scope());
      }
    }

    @Override
    public Ending simplify(Ending refused, Throwable why) {
      boolean bare = refused.result() == null && refused.error() == null && refused.meta() == null;
      if (simplified || bare) {
        return refused;
      }
      simplified = true;
      String note = "The store refused the details of this outcome; see the worker's log";
      if (refused.kind() != Outcome.Kind.SUCCEEDED) {
        return plain(
            refused.kind(),
            refused.attempted(),
            refused.delay(),
            refused.error() == null ? null : note);
      }
      error = why;
      Decision decision = handler.policy(scope()).afterFailure(why, job.attempt(), counts(), false);
      return decision instanceof Decision.TryAgain again
          ? plain(Outcome.Kind.FAILED, true, again.delay(), note)
          : plain(Outcome.Kind.DISCARDED, true, Duration.ZERO, note);
    }

    private Ending plain(
        Outcome.Kind kind, boolean attempted, Duration delay, @Nullable String note) {
      return new Ending(
          job.id(), job.claim(), kind, attempted, delay, note, null, null, handler.retention());
    }

    private void handOn(@Nullable Outcome outcome) {
      if (missedLimits != null) {
        // Only now, since a claim cannot give limits to a job that is still running.
        performer.rekeying().keep(job.id(), missedLimits);
      }
      writer.session().letGo(Attempt.this);
      performer.suspects().finished(job);
      listener.finished(outcome, performed);
    }
  }
}
