package dev.sluice.internal.worker;

import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.Worker;
import dev.sluice.internal.checkout.Pool;
import dev.sluice.internal.checkout.PoolSyntax;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.validation.Checks;
import dev.sluice.internal.worker.WorkerRun.Options;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Operators;

/** A worker: its pools and options, and the run that is under way. */
final class ManagedWorker implements Worker {
  private final List<Pool> pools;
  private final Function<WorkerRun.Request, WorkerRun> newRun;
  private final BooleanSupplier connected;
  private final StopSignal closing;
  private final WorkerList list;
  private final AtomicReference<Options> options =
      new AtomicReference<>(new Options(true, null, null));
  private final AtomicReference<@Nullable WorkerRun> current = new AtomicReference<>();
  private volatile List<Long> cutShort = List.of();

  ManagedWorker(
      List<PoolSyntax.Declared> pools,
      Function<WorkerRun.Request, WorkerRun> newRun,
      BooleanSupplier connected,
      StopSignal closing,
      WorkerList list) {
    this.pools =
        pools.stream().map(pool -> new Pool(pool.selection(), pool.concurrency())).toList();
    this.newRun = newRun;
    this.connected = connected;
    this.closing = closing;
    this.list = list;
  }

  @Override
  public Flux<Outcome> run() {
    return runs(false);
  }

  @Override
  public Flux<Outcome> drain() {
    return runs(true);
  }

  @Override
  public Mono<Void> stop(Duration grace) {
    requireNotNegative("A grace", grace);
    return Mono.defer(() -> stopNow(grace));
  }

  @Override
  public Mono<Void> stop() {
    return Mono.defer(() -> stopNow(null));
  }

  @Override
  public List<Long> cutShort() {
    return cutShort;
  }

  @Override
  public Worker withoutCron() {
    options.updateAndGet(old -> new Options(false, old.idle(), old.shutdownGrace()));
    return this;
  }

  @Override
  public Worker stopWhenIdle(Duration idle) {
    if (requireNotNegative("An idle time", idle).isZero()) {
      throw new IllegalArgumentException(
          "An idle time is zero; to stop as soon as no job is due, use drain()");
    }
    options.updateAndGet(old -> new Options(old.cron(), idle, old.shutdownGrace()));
    return this;
  }

  @Override
  public Worker stopOnShutdown(Duration grace) {
    requireNotNegative("A grace", grace);
    options.updateAndGet(old -> new Options(old.cron(), old.idle(), grace));
    return this;
  }

  @Override
  public void concurrency(int pool, int concurrency) {
    if (pool < 0 || pool >= pools.size()) {
      throw new IllegalArgumentException(
          "There is no pool " + pool + "; this worker's are numbered 0 to " + (pools.size() - 1));
    }
    pools.get(pool).resize(Checks.positive("A concurrency", concurrency));
    poke();
  }

  @Override
  public boolean isRunning() {
    return current.get() != null;
  }

  @Override
  public boolean isConnected() {
    return isRunning() && connected.getAsBoolean();
  }

  @Override
  public List<PoolInfo> pools() {
    return pools.stream().map(Pool::info).toList();
  }

  @Override
  public String toString() {
    return pools().stream()
        .map(pool -> pool.queues() + ":" + pool.capacity())
        .collect(Collectors.joining(";", "Worker(", ")"));
  }

  /** Begins at once, unlike {@link #stop}. */
  Mono<Void> stopNow(@Nullable Duration grace) {
    WorkerRun run = current.get();
    return run == null ? Mono.empty() : run.stop(grace);
  }

  /** A slot has been freed or added, which the run may be waiting for. */
  void poke() {
    WorkerRun run = current.get();
    if (run != null) {
      run.poke();
    }
  }

  void ended(WorkerRun run, boolean drained) {
    cutShort = run.cutShort();
    synchronized (current) {
      if (current.compareAndSet(run, null)) {
        list.ended(this, drained);
      }
    }
  }

  /** A run that was cancelled cannot be waited for, so the next need not wait for it. */
  private boolean begin(WorkerRun fresh, boolean draining) {
    synchronized (current) {
      boolean free =
          current.updateAndGet(old -> old == null || old.isCancelled() ? fresh : old) == fresh;
      if (free) {
        list.started(this, draining);
      }
      return free;
    }
  }

  private static Duration requireNotNegative(String what, Duration duration) {
    if (Objects.requireNonNull(duration, what + " is null").isNegative()) {
      throw new IllegalArgumentException(what + " is " + duration + "; it must not be negative");
    }
    return duration;
  }

  private Flux<Outcome> runs(boolean draining) {
    return new Flux<>() {
      @Override
      public void subscribe(CoreSubscriber<? super Outcome> subscriber) {
        Options chosen = Objects.requireNonNull(options.get());
        WorkerRun fresh =
            newRun.apply(
                new WorkerRun.Request(pools, chosen, draining, subscriber, ManagedWorker.this));
        if (begin(fresh, draining)) {
          fresh.start(closing);
        } else {
          Operators.error(
              subscriber,
              new IllegalStateException(
                  "This worker is already running; stop it first, or make another with Sluice.worker"));
        }
      }
    };
  }
}
