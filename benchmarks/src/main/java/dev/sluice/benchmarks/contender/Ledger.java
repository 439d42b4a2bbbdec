package dev.sluice.benchmarks.contender;

import dev.sluice.benchmarks.contender.Messages.Aim;
import dev.sluice.benchmarks.contender.Messages.Progress;
import dev.sluice.benchmarks.contender.Messages.RunCount;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Base64;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What the handlers of one round did, kept apart from the job system's own account. */
final class Ledger {
  private final BitSet seen = new BitSet();
  private final List<Double> timings = new ArrayList<>();
  private Aim aim = Aim.THROUGHPUT;
  private long runs;
  private long committed;
  private long beganAt;
  private long committedAt;
  private long markNanos;
  private CompletableFuture<Void> nextRun = CompletableFuture.completedFuture(null);
  private @Nullable Throwable failure;

  synchronized void begin(Aim aim) {
    this.aim = aim;
    ManagementFactory.getThreadMXBean().resetPeakThreadCount();
    beganAt = Messages.epochMicros();
  }

  /** For a worker that sleeps before its first poll: the sleep is not held against it. */
  synchronized void beginAtFirstRun() {
    if (runs == 0) {
      beganAt = Messages.epochMicros();
    }
  }

  synchronized void ran(int number) {
    if (aim == Aim.LATENCY || aim == Aim.HANDOVER) {
      long now = System.nanoTime();
      if (aim == Aim.LATENCY || runs > 0) {
        timings.add((now - markNanos) / 1e6);
      }
      markNanos = now;
      nextRun.complete(null);
    }
    seen.set(number);
    runs++;
  }

  /** Starts the stopwatch that the next run stops. */
  synchronized CompletableFuture<Void> expectRun() {
    nextRun = new CompletableFuture<>();
    markNanos = System.nanoTime();
    return nextRun;
  }

  synchronized void timed(double millis) {
    timings.add(millis);
  }

  synchronized long runs() {
    return runs;
  }

  synchronized void committed(long jobs, long atMicros) {
    committed += jobs;
    committedAt = Math.max(committedAt, atMicros);
  }

  synchronized void failed(Throwable error) {
    failure = error;
  }

  synchronized Progress progress() {
    if (failure != null) {
      throw new IllegalStateException("The worker failed: " + failure, failure);
    }
    int threads = ManagementFactory.getThreadMXBean().getPeakThreadCount();
    var progress =
        new Progress(runs, committed, beganAt, committedAt, threads, List.copyOf(timings));
    timings.clear();
    return progress;
  }

  synchronized RunCount runCount() {
    return new RunCount(runs, Base64.getEncoder().encodeToString(seen.toByteArray()));
  }
}
