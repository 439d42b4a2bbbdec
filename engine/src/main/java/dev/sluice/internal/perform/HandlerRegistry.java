package dev.sluice.internal.perform;

import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.JobValues;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * The handlers of this process, and what claims need from them: their types, and the limits of jobs
 * that were stored without any or under another declaration.
 */
public final class HandlerRegistry {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");

  /** Claims wait for limits, so a finder that hangs must not be waited for long. */
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private static final int CONCURRENT_LOADS = 16;

  /** An application that makes names on the fly must not fill the heap with them. */
  private static final int MAX_WARNINGS = 1_000;

  private final Map<String, RegisteredHandler<?>> handlers = new HashMap<>();
  private final Map<String, Integer> types;
  private final boolean hasChunks;
  private final Set<String> unhandled = ConcurrentHashMap.newKeySet();
  private final Map<Long, StartLimits> missedLimits = new ConcurrentHashMap<>();

  public HandlerRegistry(Config config, Codec codec, Timers timers, Executor executor) {
    config
        .handlers()
        .forEach(
            (type, each) ->
                handlers.put(type, new RegisteredHandler<>(each, config, codec, timers, executor)));
    types =
        handlers.keySet().stream()
            .collect(Collectors.toUnmodifiableMap(type -> type, type -> get(type).limitsVersion()));
    hasChunks = handlers.values().stream().anyMatch(handler -> handler.chunking() != null);
  }

  /** The handled types, each with the version of its limits. */
  public Map<String, Integer> types() {
    return types;
  }

  /** Warns once of each type whose jobs this process leaves alone. */
  public void noteUnhandled(Set<String> found) {
    for (String type : found) {
      if (unhandled.size() < MAX_WARNINGS && unhandled.add(type)) {
        LOG.warn("{}. Its jobs wait for a process that has one", noHandler(type));
      }
    }
  }

  /**
   * Emits limits for each job, and never fails. Where they cannot be computed the job gets none, so
   * that it is claimed and its attempt fails with the cause.
   */
  public Mono<Map<Long, StartLimits>> limitsOf(List<Claims.Stale> jobs) {
    return Flux.fromIterable(jobs)
        .flatMap(
            job -> limitsOf(get(job.type()), job.args()).map(limits -> Map.entry(job.id(), limits)),
            CONCURRENT_LOADS)
        .collectMap(Map.Entry::getKey, Map.Entry::getValue);
  }

  @SuppressWarnings("NullAway") // Null is the only Void.
  private static <A> Mono<StartLimits> limitsOf(RegisteredHandler<A> handler, String json) {
    StartLimits none = new StartLimits(handler.limitsVersion(), List.of());
    if (handler.limitsVersion() == 0) {
      return Mono.just(none);
    }
    JobValues values = handler.valuesOf(json);
    AtomicReference<StartLimits> found = new AtomicReference<>(none);
    return handler
        .timed(
            call ->
                handler
                    .decoder()
                    .load(values.openArgs(json))
                    .doOnNext(args -> found.set(handler.limits(args.orElse(null), values))),
            PATIENCE)
        .onErrorComplete()
        .then(Mono.fromSupplier(found::get));
  }

  /** Moves the limits that attempts have found for their own jobs into the next claim's. */
  public void takeMissedLimits(Map<Long, StartLimits> into) {
    for (Long id : List.copyOf(missedLimits.keySet())) {
      StartLimits limits = missedLimits.remove(id);
      if (limits != null) {
        into.put(id, limits);
      }
    }
  }

  boolean hasChunks() {
    return hasChunks;
  }

  void keepMissedLimits(long jobId, StartLimits limits) {
    missedLimits.put(jobId, limits);
  }

  RegisteredHandler<?> get(String type) {
    RegisteredHandler<?> handler = handlers.get(type);
    if (handler == null) {
      throw new IllegalStateException(noHandler(type));
    }
    return handler;
  }

  private static String noHandler(String type) {
    return "Job type \""
        + Text.line(type, 400)
        + "\" has no handler in this process; register one with Sluice.Builder.handle";
  }
}
