package dev.sluice.internal.worker;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.internal.memory.MemoryStorage;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.scheduler.VirtualTimeScheduler;
import reactor.test.subscriber.TestSubscriber;

/** Processes on one in-memory store, in virtual time, so that everything happens on this thread. */
abstract class Scenario {
  static final JobType<Void> TASK = JobType.of("task");
  static final Duration LEASE = ofSeconds(30);
  static final Duration POLL = ofSeconds(10);

  private final VirtualTimeScheduler time = VirtualTimeScheduler.getOrSet();
  private final List<Node> nodes = new ArrayList<>();
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();
  private final PrintStream standardError = System.err;

  final MemoryStorage storage = new MemoryStorage();

  /** The handlers that {@link #hang} has started and that are still subscribed, by job id. */
  final Map<Long, Sinks.Empty<Void>> hanging = new TreeMap<>();

  @BeforeEach
  void captureTheLog() {
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
  }

  @AfterEach
  void noLoopFailedAndNothingIsLeftRunning() {
    try {
      nodes.forEach(node -> node.cutOff = false);
      pass(LEASE);
      nodes.forEach(node -> node.sluice.close());
      assertThat(log()).doesNotContain("failed unexpectedly", "onErrorDropped", "A caller failed");
      assertThat(hanging).isEmpty();
    } finally {
      System.setErr(standardError);
      VirtualTimeScheduler.reset();
    }
  }

  Node node(Consumer<Sluice.Builder> setup) {
    Node node = new Node(storage, builder -> setup.accept(builder.lease(LEASE).pollInterval(POLL)));
    nodes.add(node);
    return node;
  }

  <A> Node node(JobType<A> type, Function<RunningJob<A>, ? extends Publisher<?>> handler) {
    return node(builder -> builder.handle(type, handler));
  }

  void pass(Duration duration) {
    time.advanceTimeBy(duration);
  }

  String log() {
    return log.toString(StandardCharsets.UTF_8);
  }

  /** A handler that runs until {@link #finish} or a cancel. */
  Mono<Void> hang(RunningJob<?> job) {
    Sinks.Empty<Void> end = Sinks.empty();
    hanging.put(job.id(), end);
    return end.asMono().doFinally(signal -> hanging.remove(job.id(), end));
  }

  void finish(long id) {
    Objects.requireNonNull(hanging.get(id)).tryEmitEmpty().orThrow();
  }

  static <T> TestSubscriber<T> watch(Publisher<T> publisher) {
    return watch(publisher, Long.MAX_VALUE);
  }

  static <T> TestSubscriber<T> watch(Publisher<T> publisher, long demand) {
    TestSubscriber<T> subscriber = TestSubscriber.builder().initialRequest(demand).build();
    publisher.subscribe(subscriber);
    return subscriber;
  }

  static TestSubscriber<Outcome> run(Node node) {
    return watch(node.sluice.worker("*").run());
  }

  static List<Kind> kinds(TestSubscriber<Outcome> outcomes) {
    return outcomes.getReceivedOnNext().stream().map(Outcome::kind).toList();
  }

  static List<Long> ids(TestSubscriber<Outcome> outcomes) {
    return outcomes.getReceivedOnNext().stream().map(Outcome::jobId).toList();
  }
}
