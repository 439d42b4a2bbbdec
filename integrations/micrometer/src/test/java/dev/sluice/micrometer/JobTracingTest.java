package dev.sluice.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import brave.Span;
import brave.Tracing;
import brave.handler.MutableSpan;
import brave.handler.SpanHandler;
import brave.propagation.TraceContext;
import dev.sluice.Backoff;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.test.TestJobs;
import dev.sluice.testbed.TestDatabase;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationHandler;
import io.micrometer.observation.ObservationRegistry;
import io.micrometer.observation.contextpropagation.ObservationThreadLocalAccessor;
import io.micrometer.tracing.Tracer;
import io.micrometer.tracing.brave.bridge.BraveCurrentTraceContext;
import io.micrometer.tracing.brave.bridge.BravePropagator;
import io.micrometer.tracing.brave.bridge.BraveTracer;
import io.micrometer.tracing.handler.DefaultTracingObservationHandler;
import io.micrometer.tracing.handler.PropagatingReceiverTracingObservationHandler;
import io.micrometer.tracing.handler.PropagatingSenderTracingObservationHandler;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

/** The enqueuer and the worker are two engines that share only the database. */
@ExtendWith(NoBlocking.class)
class JobTracingTest {
  private static final String SCHEMA = TestDatabase.newSchema();
  private static final JobType<Void> FIRST = JobType.of("first");
  private static final JobType<Void> SECOND = JobType.of("second");

  private final Queue<MutableSpan> spans = new ConcurrentLinkedQueue<>();
  private final ObservationRegistry observations = ObservationRegistry.create();

  @AutoClose
  private final Tracing brave =
      Tracing.newBuilder()
          .addSpanHandler(
              new SpanHandler() {
                @Override
                public boolean end(TraceContext context, MutableSpan span, Cause cause) {
                  return spans.add(span);
                }
              })
          .build();

  @AutoClose
  private final PostgresStore store =
      PostgresStore.builder(TestDatabase.url()).schema(SCHEMA).build();

  private final Tracer tracer =
      new BraveTracer(brave.tracer(), new BraveCurrentTraceContext(brave.currentTraceContext()));

  @BeforeEach
  void connectTheTracer() {
    BravePropagator propagator = new BravePropagator(brave);
    observations
        .observationConfig()
        .observationHandler(
            new ObservationHandler.FirstMatchingCompositeObservationHandler(
                new PropagatingSenderTracingObservationHandler<>(tracer, propagator),
                new PropagatingReceiverTracingObservationHandler<>(tracer, propagator),
                new DefaultTracingObservationHandler(tracer)));
    try (Sluice sluice = traced().build()) {
      sluice.migrate().block();
      TestJobs.of(sluice).clear();
    }
  }

  @Test
  void aTraceContinuesFromTheRequestThroughTheAttemptToItsFollowUp() {
    long id = enqueueInRequest(FIRST.job());
    AtomicReference<String> current = new AtomicReference<>();

    drain(
        traced()
            .handle(FIRST, job -> job.enqueue(SECOND.job()))
            .handleBlocking(SECOND, job -> current.set(tracer.currentSpan().context().spanId())));

    assertChain("request", "enqueue first", "perform first", "enqueue second", "perform second");
    assertThat(span("perform first").tags())
        .containsEntry("job.id", Long.toString(id))
        .containsEntry("job.type", "first")
        .containsEntry("job.attempt", "1");
    assertThat(current).hasValue(span("perform second").id());
  }

  @Test
  void aBlockingHandlersFollowUpStaysInTheTrace() {
    enqueueInRequest(FIRST.job());

    drain(
        traced()
            .handleBlocking(FIRST, job -> job.enqueue(SECOND.job()))
            .handle(SECOND, job -> Mono.empty()));

    assertChain("request", "enqueue first", "perform first", "enqueue second", "perform second");
  }

  @Test
  void eachAttemptIsASpanWithItsOwnError() {
    enqueueInRequest(FIRST.job());
    IOException failure = new IOException("not yet");

    try (Sluice worker =
        traced()
            .backoff(Backoff.fixed(Duration.ZERO))
            .handle(FIRST, job -> job.attempt() == 1 ? Mono.error(failure) : Mono.empty())
            .build()) {
      worker.worker("*").run().take(2).blockLast();
    }

    await().until(() -> named("perform first").size() == 2);
    assertThat(named("perform first"))
        .allMatch(attempt -> attempt.parentId().equals(span("enqueue first").id()))
        .extracting(MutableSpan::error)
        .containsExactlyInAnyOrder(failure, null);
  }

  @Test
  void anAttemptThatTimesOutStillEndsItsSpan() {
    enqueueInRequest(FIRST.job());

    drain(traced().handle(FIRST.timeout(Duration.ofMillis(50)), job -> Mono.never()));

    assertThat(span("perform first"))
        .matches(span -> span.error() != null || span.tags().containsKey("job.cancelled"));
  }

  @Test
  void aJobEnqueuedOutsideATraceBeginsItsOwn() {
    try (Sluice sluice = traced().build()) {
      sluice.enqueue(FIRST.job()).block();
    }

    drain(traced().handle(FIRST, job -> Mono.empty()));

    assertThat(span("perform first").parentId()).isNull();
    assertThat(spans).hasSize(1);
  }

  @Test
  void aJobPerformedAtOnceIsAChildOfItsCaller() {
    try (Sluice sluice = traced().handle(FIRST, job -> Mono.empty()).build()) {
      inRequest(sluice.performNow(FIRST.job()).thenReturn(true));
    }

    assertChain("request", "perform first");
  }

  @Test
  void spansCarryOpenTelemetrysMessagingAttributes() {
    long id = enqueueInRequest(FIRST.job());
    drain(traced().handle(FIRST, job -> Mono.error(new IOException())));

    assertThat(span("enqueue first").kind()).isEqualTo(Span.Kind.PRODUCER);
    assertThat(span("enqueue first").tags())
        .containsEntry("messaging.system", "sluice")
        .containsEntry("messaging.operation.name", "enqueue")
        .containsEntry("messaging.operation.type", "send")
        .containsEntry("messaging.destination.name", "default");
    assertThat(span("perform first").kind()).isEqualTo(Span.Kind.CONSUMER);
    assertThat(span("perform first").tags())
        .containsEntry("messaging.system", "sluice")
        .containsEntry("messaging.operation.name", "perform")
        .containsEntry("messaging.operation.type", "process")
        .containsEntry("messaging.destination.name", "default")
        .containsEntry("messaging.message.id", Long.toString(id))
        .containsEntry("error.type", "java.io.IOException");
  }

  @ParameterizedTest
  @CsvSource({"true, false", "false, false", "false, true"})
  void aDurableJobAndItsChildStayInOneTraceAcrossItsWaits(boolean inRequest, boolean blocking) {
    Duration day = Duration.ofDays(1);
    Sluice.Builder builder = traced().handle(SECOND, job -> Mono.empty());
    if (blocking) {
      builder.handleBlocking(
          FIRST,
          job -> {
            job.sleep("nap", day);
            job.call("child", SECOND.job().after(day), String.class);
          });
    } else {
      builder.handle(
          FIRST,
          job ->
              job.sleep("nap", day).then(job.call("child", SECOND.job().after(day), String.class)));
    }
    try (Sluice sluice = builder.build()) {
      Mono<?> enqueue = sluice.enqueue(FIRST.job().header("tenant", "a"));
      assertThat(inRequest ? inRequest(enqueue) : enqueue.block()).isNotNull();
      TestJobs.of(sluice).runFor(day.multipliedBy(3));
    }

    await().until(() -> named("perform first").size() == 3 && named("perform second").size() == 1);
    assertThat(spans)
        .extracting(MutableSpan::traceId)
        .containsOnly(span("perform second").traceId());
    assertThat(named("perform first"))
        .allMatch(span -> span.error() == null && span.tag("job.cancelled") == null)
        .extracting(span -> span.tag("job.waiting"))
        .containsExactlyInAnyOrder("true", "true", null);
  }

  private Sluice.Builder traced() {
    return Sluice.builder(store).intercept(JobTracing.of(observations));
  }

  private long enqueueInRequest(Job<?> job) {
    try (Sluice sluice = traced().build()) {
      return inRequest(sluice.enqueue(job)).id();
    }
  }

  private <T> T inRequest(Mono<T> work) {
    Observation request = Observation.start("request", observations);
    T result = work.contextWrite(Context.of(ObservationThreadLocalAccessor.KEY, request)).block();
    request.stop();
    return result;
  }

  private static void drain(Sluice.Builder builder) {
    try (Sluice sluice = builder.build()) {
      sluice.worker("*").drain().blockLast();
    }
  }

  private void assertChain(String... names) {
    for (int child = 1; child < names.length; child++) {
      assertThat(span(names[child]).traceId()).isEqualTo(span(names[0]).traceId());
      assertThat(span(names[child]).parentId()).isEqualTo(span(names[child - 1]).id());
    }
  }

  private MutableSpan span(String name) {
    await(name).pollDelay(Duration.ZERO).until(() -> named(name).size() == 1);
    return named(name).get(0);
  }

  private List<MutableSpan> named(String name) {
    return spans.stream().filter(span -> name.equals(span.name())).toList();
  }
}
