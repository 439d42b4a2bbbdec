package dev.sluice.micrometer;

import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.RunningJob;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import io.micrometer.observation.contextpropagation.ObservationThreadLocalAccessor;
import io.micrometer.observation.transport.ReceiverContext;
import io.micrometer.observation.transport.SenderContext;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.ContextView;

/**
 * Continues the enqueuer's trace in each attempt, in whichever process it runs. The trace travels
 * in the job's headers. Add this before other interceptors, so that its span covers them.
 *
 * <p>Thread-safe. Its hooks change no signal's thread. Cancelling an attempt ends its span, with
 * {@code job.cancelled} set.
 */
public final class JobTracing implements Interceptor {
  private final ObservationRegistry registry;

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
          return Mono.<Job<?>>just(parent == null ? job : handOver(job, parent));
        });
  }

  /** Runs the attempt in a span, which is the current observation in the handler's context. */
  @Override
  public Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
    return Mono.deferContextual(
        context -> {
          Observation attempt = describe(job, context).start();
          return proceed
              .doOnError(attempt::error)
              .doOnCancel(() -> attempt.highCardinalityKeyValue("job.cancelled", "true"))
              .doFinally(signal -> attempt.stop())
              .contextWrite(inner -> inner.put(ObservationThreadLocalAccessor.KEY, attempt));
        });
  }

  /** Makes the attempt's span the current one on the handler's thread. */
  @Override
  public Runnable onHandlerThread(RunningJob<?> job, ContextView context) {
    Observation attempt = current(context);
    return attempt == null ? () -> {} : attempt.openScope()::close;
  }

  private @Nullable Observation current(ContextView context) {
    return context.getOrDefault(
        ObservationThreadLocalAccessor.KEY, registry.getCurrentObservation());
  }

  private Job<?> handOver(Job<?> job, Observation parent) {
    Map<String, String> headers = new HashMap<>();
    SenderContext<Map<String, String>> sender =
        new SenderContext<>((carrier, name, value) -> headers.put(name, value));
    sender.setCarrier(headers);
    Observation.createNotStarted("sluice.handover", () -> sender, registry)
        .parentObservation(parent)
        .contextualName("enqueue " + job.type().name())
        .highCardinalityKeyValue("job.type", job.type().name())
        .start()
        .stop();
    Job<?> traced = job;
    for (Map.Entry<String, String> header : headers.entrySet()) {
      traced = traced.header(header.getKey(), header.getValue());
    }
    return traced;
  }

  private Observation describe(RunningJob<?> job, ContextView context) {
    // A job that was never stored runs inside its caller, and has no headers to go by.
    boolean stored = job.id() > 0;
    return Observation.createNotStarted(
            "sluice.attempt", () -> stored ? receiver(job) : new Observation.Context(), registry)
        .parentObservation(stored ? null : current(context))
        .contextualName("perform " + job.type())
        .lowCardinalityKeyValue("job.type", job.type())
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
