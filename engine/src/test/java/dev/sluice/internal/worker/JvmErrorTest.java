package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.Interceptor;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.RunningJob;
import dev.sluice.Worker;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.annotation.JsonDeserialize;

/** Reactor throws the JVM's errors past its operators, and still no job is left running. */
class JvmErrorTest extends Scenario {
  @ParameterizedTest
  @ValueSource(strings = {"beforePerform", "aroundPerform", "aroundOperator", "afterPerform"})
  void oneInAHookThatFollowsAWaitFailsTheAttempt(String hook) {
    Node node = nodeWithBrokenHook(hook, job -> Mono.delay(ofMillis(1)));
    long id = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofSeconds(1));

    assertThat(node.history(id)).containsExactly(Kind.FAILED);
    assertThat(outcomes.getReceivedOnNext().get(0).error())
        .containsInstanceOf(StackOverflowError.class);
  }

  @Test
  void oneAroundAHandlerThatEndsAtOnceFailsTheAttempt() {
    Node node = nodeWithBrokenHook("aroundOperator", job -> Mono.empty());
    long id = node.enqueue(TASK.job());
    run(node);

    pass(ofSeconds(1));

    assertThat(node.history(id)).containsExactly(Kind.FAILED);
  }

  @Test
  void oneInAHookAfterTheOutcomeDoesNotKeepTheSlot() {
    Node node = nodeWithBrokenHook("onSuccess", job -> Mono.empty());
    node.enqueue(2, TASK.job());
    TestSubscriber<Outcome> outcomes = watch(node.sluice.worker("*:1").run());

    pass(ofSeconds(1));

    assertThat(kinds(outcomes)).containsExactly(Kind.SUCCEEDED, Kind.SUCCEEDED);
    assertThat(log()).contains("The hook onSuccess failed");
  }

  @Test
  void oneInArgumentsThatWaitedForAnEntityFailsTheAttempt() {
    JobType<Order> type = JobType.of("order", Order.class);
    Node node =
        node(
            builder ->
                builder
                    .entity(
                        "customer",
                        Customer.class,
                        Long.class,
                        Customer::id,
                        id -> Mono.just(new Customer(id)).delayElement(ofMillis(1)))
                    .handle(type, job -> Mono.empty()));
    Unreadable.BROKEN.set(false);
    long id = node.enqueue(type.with(new Order(new Customer(7), "large")));
    Unreadable.BROKEN.set(true);
    TestSubscriber<Outcome> outcomes = run(node);

    pass(ofSeconds(1));

    assertThat(node.history(id)).containsExactly(Kind.FAILED);
    assertThat(outcomes.getReceivedOnNext().get(0).error()).containsInstanceOf(InternalError.class);
  }

  @Test
  void oneInTheLoggerStopsNeitherAJobNorALoop() {
    JobType<Void> type =
        TASK.backoff(
            Backoff.of(
                (failure, error) -> {
                  throw new StackOverflowError();
                }));
    Node node = node(type, job -> Mono.error(new IOException()));
    long id = node.enqueue(type.job());
    node.once("laneHeads", (call, real) -> Mono.error(Node.outage()));
    System.setErr(
        new PrintStream(OutputStream.nullOutputStream(), true, StandardCharsets.UTF_8) {
          @Override
          public void println(String line) {
            throw new NoClassDefFoundError("an appender");
          }
        });

    TestSubscriber<Outcome> outcomes = run(node);
    pass(ofSeconds(1));

    assertThat(node.history(id)).containsExactly(Kind.FAILED);
    assertThat(kinds(outcomes)).containsExactly(Kind.FAILED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"register", "laneHeads", "claim", "recover", "finish", "tick"})
  void oneInACallToTheStoreIsReportedAndTheCallRepeated(String method) {
    Node node = node(TASK, job -> Mono.empty());
    long id = node.enqueue(TASK.job().after(ofSeconds(1)));
    node.once("claim", (call, real) -> Mono.error(Node.outage()));
    node.once(
        method,
        (call, real) -> {
          throw new OutOfMemoryError("the reply");
        });
    Worker worker = node.sluice.worker("*");
    watch(worker.run().retry(1));

    pass(ofSeconds(3));

    assertThat(node.history(id)).containsExactly(Kind.SUCCEEDED);
    assertThat(node.calls(method)).hasSizeGreaterThan(1);
    assertThat(worker.isConnected()).isTrue();
  }

  @Test
  @Tag("slow")
  void metadataThatExhaustsTheHeapFailsEachAttemptUntilTheJobIsDiscarded() throws IOException {
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Xmx32m",
                "-cp",
                System.getProperty("java.class.path"),
                SmallHeap.class.getName())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    try (BufferedReader output = process.inputReader(StandardCharsets.UTF_8)) {
      assertThat(output.lines())
          .containsExactly("failed OutOfMemoryError", "discarded OutOfMemoryError");
    } finally {
      process.destroyForcibly();
    }
  }

  /** The broken hook runs between two that wait, so that it is called from a timer. */
  private Node nodeWithBrokenHook(String hook, Function<RunningJob<Void>, Publisher<?>> handler) {
    Interceptor waiting =
        new Hooks(
            name ->
                name.equals(hook) || name.equals("beforePerform")
                    ? Mono.delay(ofMillis(1)).then()
                    : Mono.empty());
    Interceptor broken =
        new Hooks(
            name -> {
              if (name.equals(hook)) {
                throw new StackOverflowError();
              }
              return Mono.empty();
            });
    return node(
        builder ->
            builder.intercept(waiting).intercept(broken).intercept(waiting).handle(TASK, handler));
  }

  record Customer(long id) {}

  record Order(Customer customer, @JsonDeserialize(using = Unreadable.class) String note) {}

  static final class Unreadable extends ValueDeserializer<String> {
    /** Off during the enqueue, which reads the arguments back. */
    static final AtomicBoolean BROKEN = new AtomicBoolean();

    @Override
    public String deserialize(JsonParser parser, DeserializationContext context) {
      if (BROKEN.get()) {
        throw new InternalError();
      }
      return parser.getString();
    }
  }

  private record Hooks(Function<String, Mono<Void>> byName) implements Interceptor {
    @Override
    public Mono<Void> beforePerform(RunningJob<?> job) {
      return byName.apply("beforePerform");
    }

    @Override
    public Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
      return byName
          .apply("aroundPerform")
          .then(proceed.doOnSuccess(nothing -> byName.apply("aroundOperator").subscribe()));
    }

    @Override
    public Mono<Void> afterPerform(RunningJob<?> job) {
      return byName.apply("afterPerform");
    }

    @Override
    public Mono<Void> onSuccess(RunningJob<?> job) {
      return byName.apply("onSuccess");
    }
  }

  /** A process whose one job has metadata that is small as text and too large as a tree. */
  static final class SmallHeap {
    private SmallHeap() {}

    public static void main(String[] args) {
      Node node =
          new Node(
              new MemoryStorage(),
              builder ->
                  builder
                      .maxAttempts(2)
                      .backoff(Backoff.fixed(Duration.ZERO))
                      .handle(TASK, job -> Mono.empty()));
      String meta = "{\"later\":[" + "{},".repeat(600_000) + "{}]}";
      node.always(
          "claim", (call, real) -> real.map(reply -> withMeta((Claims.Claimed) reply, meta)));
      node.enqueue(TASK.job());
      node.sluice
          .worker("*")
          .drain()
          .take(ofSeconds(15))
          .toIterable()
          .forEach(
              outcome ->
                  System.out.println(
                      outcome.kind().text()
                          + " "
                          + outcome.error().orElseThrow().getClass().getSimpleName()));
    }

    private static Claims.Claimed withMeta(Claims.Claimed reply, String meta) {
      List<ClaimedJob> jobs =
          reply.jobs().stream()
              .map(
                  job ->
                      new ClaimedJob(
                          job.id(),
                          job.claim(),
                          job.attempt(),
                          0,
                          job.type(),
                          job.queue(),
                          0,
                          job.args(),
                          0,
                          0,
                          List.of(),
                          meta,
                          null,
                          false,
                          false,
                          0,
                          null))
              .toList();
      return new Claims.Claimed(
          true,
          jobs,
          reply.open(),
          reply.skipped(),
          List.of(),
          List.of(),
          Set.of(),
          reply.unwritten());
    }
  }
}
