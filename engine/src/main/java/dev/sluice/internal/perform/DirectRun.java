package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.NewJob;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/** A job that is performed for its caller, with no store, no claim and no retry. */
final class DirectRun<A> {
  private final Services services;
  private final RegisteredHandler<A> handler;
  private final JobScope<A> scope;
  private final MonoSink<Void> caller;
  private final Context context;
  private @Nullable TimedCall call;
  private boolean cancelled;

  DirectRun(
      Services services,
      RegisteredHandler<A> handler,
      NewJob job,
      long id,
      StopSignal closing,
      MonoSink<Void> caller) {
    this.services = services;
    this.handler = handler;
    this.caller = caller;
    context = Context.of(caller.contextView());
    ClaimedJob asIfClaimed =
        new ClaimedJob(
            id,
            1,
            1,
            0,
            job.type(),
            job.queue(),
            job.priority(),
            job.args(),
            TimeUnit.MILLISECONDS.toMicros(services.storage().now().toEpochMilli()),
            0,
            job.labels(),
            job.meta(),
            null,
            false,
            false,
            0,
            null);
    scope = new JobScope<>(services, handler, asIfClaimed, null, closing);
  }

  void start() {
    caller.onCancel(this::cancel);
    runTimed(loading -> scope.load(), services.config().timeout(), this::loaded);
  }

  private void loaded(@Nullable Throwable error) {
    if (error != null) {
      scope.failDecoding(error);
      handled(error);
      return;
    }
    Duration timeout;
    try {
      timeout = handler.timeout(scope.args());
    } catch (Throwable fault) {
      handled(fault);
      return;
    }
    runTimed(running -> handler.handle(scope, running), timeout, this::handled);
  }

  private void handled(@Nullable Throwable error) {
    if (!handler.hasHooks() || scope.wasVetoed()) {
      tell(error);
      return;
    }
    Outcome.Kind kind =
        error != null
            ? Outcome.Kind.FAILED
            : scope.snoozeWish() == null ? Outcome.Kind.SUCCEEDED : Outcome.Kind.SNOOZED;
    runTimed(
        running -> handler.afterOutcome(scope, kind, error),
        services.config().timeout(),
        fault -> {
          if (fault != null) {
            PerformLog.callbackFailed(scope, "A hook", fault);
          }
          tell(error);
        });
  }

  private void tell(@Nullable Throwable error) {
    if (error == null) {
      caller.success();
    } else {
      caller.error(error);
    }
  }

  private void runTimed(
      Function<TimedCall, Publisher<?>> work,
      Duration timeout,
      Consumer<@Nullable Throwable> next) {
    TimedCall fresh =
        new TimedCall(
            services,
            error -> {
              if (!isCancelled()) {
                next.accept(error);
              }
            });
    services
        .handlers()
        .execute(
            () -> {
              synchronized (this) {
                if (cancelled) {
                  return;
                }
                call = fresh;
              }
              fresh.run(work, context, services.timers().now(), timeout);
            });
  }

  private synchronized boolean isCancelled() {
    return cancelled;
  }

  private void cancel() {
    TimedCall running;
    synchronized (this) {
      cancelled = true;
      running = call;
    }
    if (running != null) {
      running.abort(new Aborted(HeldJob.Reason.UNWANTED));
    }
  }
}
