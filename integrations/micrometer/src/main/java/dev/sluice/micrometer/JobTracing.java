package dev.sluice.micrometer;

import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.RunningJob;
import io.micrometer.common.KeyValues;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import io.micrometer.observation.contextpropagation.ObservationThreadLocalAccessor;
import io.micrometer.observation.transport.ReceiverContext;
import io.micrometer.observation.transport.SenderContext;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.ContextView;

/**
 * Continues the enqueuer's trace in each attempt, in whichever process it runs. The trace travels
 * in the job's headers. Add this before other interceptors, so that its span covers them.
 *
 * <p>Thread-safe. Its hooks change no signal's thread. Cancelling an attempt ends its span, with
 * {@code job.cancelled} set, or {@code job.waiting} if that is so that a durable job can wait.
 */
public final class JobTracing implements Interceptor {
  private static final String WAITING = "job.waiting";

  private final ObservationRegistry registry;
  private final Map<RunningJob<?>, Observation> attempts = new ConcurrentHashMap<>();

  private JobTracing(ObservationRegistry registry) {
    this.registry = Objects.requireNonNull(registry, "registry");
  }

  /** Traces through this registry, which needs a tracer's sender and receiver handlers. */
  public static JobTracing of(ObservationRegistry registry) {
    return new JobTracing(registry);
  }

  /** Marks the hand-over with a span of no length, if the caller is in a trace. */
  @Override
  public Mono<Job<?>> beforeEnqueue(Job<?> job) {
    return Mono.deferContextual(
        context -> {
          Observation parent = current(context);
          return Mono.<Job<?>>just(parent == null ? job : handOver(job, parent, context));
        });
  }

  /** Runs the attempt in a span, which is the current observation in the handler's context. */
  @Override
  public Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
    return Mono.deferContextual(
        context -> {
          Observation attempt = describe(job, context).start();
          attempts.put(job, attempt);
          return proceed
              .doOnError(error -> failed(attempt, error))
              .doOnCancel(() -> cancelled(attempt))
              .doFinally(
                  signal -> {
                    attempts.remove(job, attempt);
                    attempt.stop();
                  })
              .contextWrite(inner -> inner.put(ObservationThreadLocalAccessor.KEY, attempt));
        });
  }

  /** Makes the attempt's span the current one on the handler's thread. */
  @Override
  public Runnable onHandlerThread(RunningJob<?> job, ContextView context) {
    Observation attempt = current(context);
    return attempt == null ? () -> {} : attempt.openScope()::close;
  }

  /** Marks the moment with a span, whose trace a job that came with none keeps from now on. */
  @Override
  public Map<String, String> onWait(RunningJob<?> job) {
    Observation attempt = attempts.get(job);
    if (attempt == null) {
      return Map.of();
    }
    attempt.highCardinalityKeyValue(WAITING, "true");
    KeyValues attributes =
        messaging("wait", "send", job.queue()).and("messaging.message.id", Long.toString(job.id()));
    Map<String, String> headers = mark("wait", job.type(), attributes, attempt);
    return Collections.disjoint(headers.keySet(), job.headers().keySet()) ? headers : Map.of();
  }

  private static void failed(Observation attempt, Throwable error) {
    attempt.highCardinalityKeyValue("error.type", error.getClass().getName()).error(error);
  }

  private static void cancelled(Observation attempt) {
    if (attempt.getContextView().getHighCardinalityKeyValue(WAITING) == null) {
      attempt.highCardinalityKeyValue("job.cancelled", "true");
    }
  }

  private @Nullable Observation current(ContextView context) {
    return context.getOrDefault(
        ObservationThreadLocalAccessor.KEY, registry.getCurrentObservation());
  }

  private Job<?> handOver(Job<?> job, Observation parent, ContextView context) {
    String queue =
        context
            .<Interceptor.Routing>getOrEmpty(Interceptor.Routing.class)
            .map(it -> it.queueOf(job))
            .orElse("");
    KeyValues attributes = messaging("enqueue", "send", queue);
    Job<?> traced = job;
    for (var header : mark("enqueue", job.type().name(), attributes, parent).entrySet()) {
      traced = traced.header(header.getKey(), header.getValue());
    }
    return traced;
  }

  /** Records a span of no length, and returns the headers that continue from it. */
  private Map<String, String> mark(
      String operation, String type, KeyValues attributes, Observation parent) {
    Map<String, String> headers = new HashMap<>();
    SenderContext<Map<String, String>> sender =
        new SenderContext<>((carrier, name, value) -> headers.put(name, value));
    sender.setCarrier(headers);
    Observation.createNotStarted("sluice.handover", () -> sender, registry)
        .parentObservation(parent)
        .contextualName(operation + " " + type)
        .highCardinalityKeyValue("job.type", type)
        .highCardinalityKeyValues(attributes)
        .start()
        .stop();
    return headers;
  }

  /** OpenTelemetry's attributes. As values of high cardinality, they add no tag to a meter. */
  private static KeyValues messaging(String operation, String kind, String queue) {
    return KeyValues.of(
        "messaging.system", "sluice",
        "messaging.operation.name", operation,
        "messaging.operation.type", kind,
        "messaging.destination.name", queue);
  }

  private Observation describe(RunningJob<?> job, ContextView context) {
    // A job that was never stored runs inside its caller, and has no headers to go by.
    boolean stored = job.id() > 0;
    return Observation.createNotStarted(
            "sluice.attempt", () -> stored ? receiver(job) : new Observation.Context(), registry)
        .parentObservation(stored ? null : current(context))
        .contextualName("perform " + job.type())
        .lowCardinalityKeyValue("job.type", job.type())
        .highCardinalityKeyValues(messaging("perform", "process", job.queue()))
        .highCardinalityKeyValue("messaging.message.id", Long.toString(job.id()))
        .highCardinalityKeyValue("job.queue", job.queue())
        .highCardinalityKeyValue("job.id", Long.toString(job.id()))
        .highCardinalityKeyValue("job.attempt", Integer.toString(job.attempt()));
  }

  private static Observation.Context receiver(RunningJob<?> job) {
    ReceiverContext<Map<String, String>> receiver = new ReceiverContext<>(Map::get);
    receiver.setCarrier(job.headers());
    return receiver;
  }
}
