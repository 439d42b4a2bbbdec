package dev.sluice.internal.perform;

import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

/** Computes the limits of jobs that were stored without them, or under another declaration. */
public final class Rekeying {
  /** Claims wait for it, so a finder that hangs must not be waited for long. */
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private static final int CONCURRENT_LOADS = 16;

  private final Services services;
  private final Map<String, RegisteredHandler<?>> registered;
  private final Map<Long, StartLimits> kept = new ConcurrentHashMap<>();

  Rekeying(Services services, Map<String, RegisteredHandler<?>> registered) {
    this.services = services;
    this.registered = registered;
  }

  /**
   * Emits limits for each job, and never fails. Where they cannot be computed the job gets none, so
   * that it is claimed and its attempt fails with the cause.
   */
  public Mono<Map<Long, StartLimits>> compute(List<Claims.Stale> jobs) {
    return Flux.fromIterable(jobs)
        .flatMap(
            job ->
                compute(Objects.requireNonNull(registered.get(job.type())), job.args())
                    .map(limits -> Map.entry(job.id(), limits)),
            CONCURRENT_LOADS)
        .collectMap(Map.Entry::getKey, Map.Entry::getValue);
  }

  /** Moves the limits that attempts have found for their own jobs into the next claim's. */
  public void takeKept(Map<Long, StartLimits> into) {
    if (kept.isEmpty()) {
      return;
    }
    for (Long id : List.copyOf(kept.keySet())) {
      StartLimits limits = kept.remove(id);
      if (limits != null) {
        into.put(id, limits);
      }
    }
  }

  void keep(long jobId, StartLimits limits) {
    kept.put(jobId, limits);
  }

  @SuppressWarnings("NullAway") // Null is the only Void.
  private <A> Mono<StartLimits> compute(RegisteredHandler<A> handler, String json) {
    StartLimits none = new StartLimits(handler.limitsVersion(), List.of());
    if (handler.limitsVersion() == 0) {
      return Mono.just(none);
    }
    return Mono.create(
        sink -> {
          AtomicReference<StartLimits> found = new AtomicReference<>(none);
          new TimedCall(services, failsAgainInItsAttempt -> sink.success(found.get()))
              .run(
                  call ->
                      handler
                          .decoder()
                          .load(json)
                          .map(args -> LimitKeys.startLimits(handler.type(), args.orElse(null)))
                          .doOnNext(found::set),
                  Context.empty(),
                  services.timers().now(),
                  PATIENCE);
        });
  }
}
