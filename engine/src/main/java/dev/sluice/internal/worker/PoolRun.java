package dev.sluice.internal.worker;

import dev.sluice.Outcome;
import dev.sluice.internal.checkout.Demand;
import dev.sluice.internal.checkout.DemandLoop;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.perform.Attempt;
import dev.sluice.internal.perform.AttemptListener;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.perform.StopSignal;
import dev.sluice.internal.store.ClaimedJob;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import reactor.util.context.Context;

/**
 * A pool during one run. A slot is taken from a job's claim until its outcome is committed and the
 * subscriber has had it.
 */
final class PoolRun implements Demand, AttemptListener {
  private final Pool pool;
  private final WorkerRun run;
  private final Performer performer;
  private final Context context;
  private final DemandLoop loop;
  private final AtomicInteger untaken = new AtomicInteger();

  PoolRun(Pool pool, WorkerRun run, Performer performer, Lease lease, Context context) {
    this.pool = pool;
    this.run = run;
    this.performer = performer;
    this.context = context;
    loop = new DemandLoop(pool.selection(), this, performer, lease);
  }

  Pool pool() {
    return pool;
  }

  DemandLoop loop() {
    return loop;
  }

  @Override
  public int room() {
    // In this order, a job on its way from one count to the other is never missed by both.
    return run.isStopping() ? 0 : pool.room() - untaken.get();
  }

  @Override
  public void take(LeaseSession session, List<ClaimedJob> jobs) {
    pool.occupy(jobs.size());
    run.claimed(jobs.size());
    List<Attempt<?>> started = new ArrayList<>(jobs.size());
    for (ClaimedJob job : jobs) {
      // Held first, so that a stop which this check misses finds the job.
      Attempt<?> attempt = performer.hold(session, job, this);
      if (run.isStopping()) {
        attempt.abort(HeldJob.Reason.UNWANTED);
      } else if (attempt.start(context)) {
        started.add(attempt);
      }
    }
    performer.dispatch(started);
  }

  @Override
  public void foundNothing() {
    pool.counters().countEmptyClaim();
  }

  @Override
  public void parked() {
    run.changed();
  }

  @Override
  public StopSignal stopSignal() {
    return run.stopSignal();
  }

  @Override
  public void finished(@Nullable Outcome outcome, boolean performed) {
    pool.counters().count(outcome);
    if (outcome != null && (performed || outcome.kind() != Outcome.Kind.RELEASED)) {
      untaken.incrementAndGet();
      pool.vacate();
      run.emitter().offer(outcome, this);
    } else {
      pool.vacate();
      pool.poke();
    }
    run.finished();
    if (run.isStopping()) {
      // The slot may be one that a later run is waiting for.
      pool.poke();
    }
  }

  void taken() {
    untaken.decrementAndGet();
    loop.poke();
  }
}
