package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.lease.Reports;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Takes each of an engine's claimed jobs through its {@link Attempt} and its {@link OutcomeWriter}
 * to whoever claimed it.
 */
public final class Performer {
  /** How many runners one claim's jobs are spread over. */
  private static final int RUNNERS = Math.max(2, Runtime.getRuntime().availableProcessors());

  /** How many attempts a runner starts before it lets outcomes be delivered on its thread. */
  private static final int TURN = 256;

  private final HandlerRegistry registry;
  private final JobScope.Factory scopes;
  private final Function<LeaseSession, OutcomeWriter> newWriter;
  private final SuspectTurn suspects;
  private final Reports reports;
  private final Events events;
  private final Timers timers;
  private final Executor executor;
  private final Queue<Attempt<?>> started = new ConcurrentLinkedQueue<>();
  private final AtomicInteger runnersOnTheirWay = new AtomicInteger();
  private final AtomicInteger runnersAtWork = new AtomicInteger();
  private volatile @Nullable OutcomeWriter writer;

  public Performer(
      HandlerRegistry registry,
      JobScope.Factory scopes,
      Function<LeaseSession, OutcomeWriter> newWriter,
      SuspectTurn suspects,
      Reports reports,
      Events events,
      Timers timers,
      Executor executor) {
    this.registry = registry;
    this.scopes = scopes;
    this.newWriter = newWriter;
    this.suspects = suspects;
    this.reports = reports;
    this.events = events;
    this.timers = timers;
    this.executor = executor;
  }

  /** The way in for the jobs of one pool or checkout. */
  public Gatherer gathererFor(Gatherer.Slots slots) {
    return new Gatherer(this, registry, suspects, slots, timers, executor);
  }

  /**
   * Takes charge of a claimed job, which must then be started or aborted.
   *
   * @param stop the stop that its handler can ask about
   * @param whenFinished called once, on any thread, when the job is no longer this process's. It
   *     gets null if the job was lost to another owner, or went back before it was started.
   */
  Attempt<?> hold(
      LeaseSession session,
      ClaimedJob job,
      StopSignal stop,
      @Nullable Carrier carrier,
      Consumer<@Nullable Outcome> whenFinished) {
    RegisteredHandler<?> handler = registry.get(job.type());
    // A job keeps its slot while its hooks run, so the commit does not free that.
    // Claims of jobs with limits take turns at one lock, so they gain nothing by overlapping.
    boolean alone = handler.hasHooks() || job.limited();
    return hold(handler, session, job, stop, alone ? null : carrier, whenFinished);
  }

  <A> Attempt<A> hold(
      RegisteredHandler<A> handler,
      LeaseSession session,
      ClaimedJob job,
      StopSignal stop,
      @Nullable Carrier carrier,
      Consumer<@Nullable Outcome> whenFinished) {
    OutcomeWriter ofSession = writerFor(session);
    OutcomeWriter.Receiver conclude =
        (result, kind) -> conclude(session, result, kind, whenFinished);
    JobScope<A> scope = scopes.open(handler, job, session, stop);
    Attempt<A> attempt =
        new Attempt<>(
            handler,
            scope,
            events,
            timers,
            executor,
            result -> ofSession.write(result, conclude, carrier));
    session.hold(attempt);
    return attempt;
  }

  /**
   * Runs attempts that have been started, on the handlers' threads. Runners share one queue, so a
   * claim costs a few hand-overs instead of one a job, and a slow handler holds up only its thread.
   */
  public void dispatch(List<Attempt<?>> attempts) {
    started.addAll(attempts);
    for (int i = Math.min(attempts.size(), RUNNERS); i > 0 && !started.isEmpty(); i--) {
      summonRunner();
    }
  }

  /** Runs the registered handler on what was encoded, so that the arguments make the round trip. */
  public Mono<Void> performNow(NewJob job, long id, StopSignal stop) {
    return Mono.defer(() -> registry.get(job.type()).performNow(scopes, job, id, stop));
  }

  /**
   * A runner that has not begun will see all that is queued, so more of those would add nothing.
   */
  private void summonRunner() {
    if (runnersOnTheirWay.get() < RUNNERS) {
      runnersOnTheirWay.incrementAndGet();
      executor.execute(this::takeTurn);
    }
  }

  private void takeTurn() {
    runnersOnTheirWay.decrementAndGet();
    runnersAtWork.incrementAndGet();
    OutcomeWriter current = Objects.requireNonNull(writer);
    int ran = 0;
    for (Attempt<?> next; ran < TURN && (next = started.poll()) != null; ran++) {
      if (ran == 0 && !started.isEmpty()) {
        current.gather();
      }
      next.run();
    }
    if (runnersAtWork.decrementAndGet() == 0 || ran == TURN) {
      current.flush();
    }
    if (ran == TURN) {
      summonRunner();
    }
  }

  private OutcomeWriter writerFor(LeaseSession session) {
    OutcomeWriter known = writer;
    if (known == null || !known.writesFor(session)) {
      known = newWriter.apply(session);
      writer = known;
    }
    return known;
  }

  /** What follows the write: the outcome is counted, logged, shown to hooks and handed on. */
  private <A> void conclude(
      LeaseSession session,
      AttemptResult<A> result,
      Outcome.@Nullable Kind kind,
      Consumer<@Nullable Outcome> whenFinished) {
    Outcome outcome = kind == null ? null : result.committedAs(kind);
    if (kind == null) {
      session.noteUnwrittenEnding();
    }
    boolean wentBack = !result.performed() && kind == Outcome.Kind.RELEASED;
    Runnable handOn =
        () -> {
          letGo(session, result);
          whenFinished.accept(wentBack ? null : outcome);
        };
    try {
      announce(result, outcome);
    } catch (Throwable ofTheLogger) {
      SerialQueue.logUnexpected(ofTheLogger);
    }
    if (outcome != null && result.performed()) {
      result.handler().runHooks(result.scope(), outcome, handOn);
    } else {
      handOn.run();
    }
  }

  private void announce(AttemptResult<?> result, @Nullable Outcome outcome) {
    if (outcome != null) {
      reports.count(outcome, result.runNanos() / 1_000, result.scope().claimed().waited());
      events.ended(outcome);
      PerformLog.ended(result, outcome);
    } else if (result.ending().attempted()) {
      // A snooze or a release that is repeated after a lost reply reads as lost, and is not.
      PerformLog.lost(result.scope());
    }
  }

  private void letGo(LeaseSession session, AttemptResult<?> result) {
    StartLimits missed = result.missedLimits();
    if (missed != null) {
      // Only now, since a claim cannot give limits to a job that is still running.
      registry.keepMissedLimits(result.ending().id(), missed);
    }
    session.letGo(result.held());
    suspects.finished(result.scope().claimed());
  }
}
