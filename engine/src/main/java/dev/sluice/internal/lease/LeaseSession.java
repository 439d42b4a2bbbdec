package dev.sluice.internal.lease;

import java.util.Collection;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** One identity of this process, from when it took a lease until it left or lost it. */
public final class LeaseSession {
  private final long owner;
  private final Runnable onUnused;
  private final AtomicLong serials = new AtomicLong();
  private final Map<Long, HeldJob> held = new ConcurrentHashMap<>();
  private final Set<Call> calls = ConcurrentHashMap.newKeySet();

  /** The jobs held and the claims in flight. While there are any, the lease is kept. */
  private final AtomicInteger uses = new AtomicInteger();

  private volatile boolean lost;
  private volatile boolean unwrittenEnding;

  LeaseSession(long owner, Runnable onUnused) {
    this.owner = owner;
    this.onUnused = onUnused;
  }

  public long owner() {
    return owner;
  }

  public boolean isLost() {
    return lost;
  }

  /** Notes a claim that is about to be sent. */
  public Call beginClaim() {
    Call call = new Call(serials.incrementAndGet());
    uses.incrementAndGet();
    calls.add(call);
    return call;
  }

  public void hold(HeldJob job) {
    uses.incrementAndGet();
    held.put(job.jobId(), job);
    if (lost) {
      job.abort(HeldJob.Reason.LEASE_LOST);
    }
  }

  public void letGo(HeldJob job) {
    // A retry of the same job may be claimed before this one's verdict is delivered.
    held.remove(job.jobId(), job);
    unuse();
  }

  /** A job is about to be let go that the store may still count as this identity's. */
  public void noteUnwrittenEnding() {
    unwrittenEnding = true;
  }

  /** Whether the store has confirmed an ending for every job that was claimed. */
  boolean ownsNothing() {
    return !lost && !isUsed() && !unwrittenEnding;
  }

  Collection<HeldJob> held() {
    return held.values();
  }

  boolean isUsed() {
    return uses.get() > 0;
  }

  void lose() {
    lost = true;
    held.values().forEach(job -> job.abort(HeldJob.Reason.LEASE_LOST));
  }

  /** The job may be in a claim whose reply is still on its way, so those claims are told first. */
  void requestEnding(long jobId) {
    calls.forEach(call -> call.endings.add(jobId));
    abortOnRequest(jobId);
  }

  private void abortOnRequest(long jobId) {
    HeldJob job = held.get(jobId);
    if (job != null) {
      job.abort(HeldJob.Reason.REQUESTED);
    }
  }

  private void unuse() {
    if (uses.decrementAndGet() == 0) {
      onUnused.run();
    }
  }

  /** A claim in flight. */
  public final class Call {
    private final long serial;
    private final Queue<Long> endings = new ConcurrentLinkedQueue<>();

    private Call(long serial) {
      this.serial = serial;
    }

    public long serial() {
      return serial;
    }

    /** Call it once the jobs of the reply are held, or the claim has been recovered. */
    public void end() {
      calls.remove(this);
      endings.forEach(LeaseSession.this::abortOnRequest);
      unuse();
    }
  }
}
