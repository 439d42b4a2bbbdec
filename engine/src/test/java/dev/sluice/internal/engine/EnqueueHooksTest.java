package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.jobsOf;
import static dev.sluice.internal.engine.TappedStore.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.VetoException;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.lang.reflect.Field;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;
import org.slf4j.spi.LocationAwareLogger;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.StepVerifier;

class EnqueueHooksTest {
  private static final JobType<String> SEND = JobType.of("send", String.class);

  @AutoClose private final TappedStore store = new TappedStore();
  private final List<String> calls = new CopyOnWriteArrayList<>();

  private Interceptor recording(String name) {
    return new Interceptor() {
      @Override
      public Mono<Job<?>> beforeEnqueue(Job<?> job) {
        calls.add("before " + name);
        return job.args().equals("veto")
            ? Mono.error(new VetoException("not\ntoday"))
            : Mono.empty();
      }

      @Override
      public Mono<EnqueueResult> aroundEnqueue(Job<?> job, Mono<EnqueueResult> proceed) {
        calls.add("enter " + name);
        return proceed.doOnNext(result -> calls.add("leave " + name));
      }

      @Override
      public Mono<Void> afterEnqueue(Job<?> job, EnqueueResult result) {
        calls.add("after " + name);
        return job.args().equals("clumsy")
            ? Mono.error(new IllegalStateException("oops"))
            : Mono.empty();
      }
    };
  }

  private Sluice around(BiFunction<Object, Mono<EnqueueResult>, Mono<EnqueueResult>> hook) {
    return store.engine(
        builder ->
            builder.intercept(
                new Interceptor() {
                  @Override
                  public Mono<EnqueueResult> aroundEnqueue(
                      Job<?> job, Mono<EnqueueResult> proceed) {
                    return hook.apply(job.args(), proceed);
                  }
                }));
  }

  private static Mono<List<EnqueueResult>> sendAll(Sluice sluice, String... texts) {
    return sluice.enqueueAll(Stream.of(texts).map(SEND::with).toList());
  }

  @Test
  void globalHooksComeFirstAndAfterHooksRunInReverse() {
    Sluice sluice =
        store.engine(builder -> builder.intercept(recording("1")).intercept(recording("2")));
    stored(sluice, SEND.intercept(recording("3")).with("a"));
    assertThat(String.join(", ", calls))
        .isEqualTo(
            "before 1, before 2, before 3, enter 1, enter 2, enter 3, leave 3, leave 2, leave 1, after 3, after 2, after 1");
  }

  @Test
  void aBeforeHookMayChangeTheJob() {
    Interceptor reroute =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return Mono.just(job.queue("slow"));
          }
        };
    assertThat(stored(store.engine(), SEND.intercept(reroute).with("a")).queue()).isEqualTo("slow");
  }

  @Test
  void aVetoALimitAndAStoreFailureAreToldApartAndSkipTheAfterHooks() {
    JobType<String> once = SEND.limit(Limit.waiting(1).named("once"));
    stored(store.engine(), once.with("a"));
    Sluice sluice = store.engine(builder -> builder.intercept(recording("1")));

    assertThat(sluice.enqueue(once.with("veto")).block().refusal().orElseThrow().vetoed()).isTrue();
    assertThat(sluice.enqueue(once.with("b")).block().refusal().orElseThrow().limit())
        .contains("once");
    store.beforeInsert = Mono.error(new StoreException("away", true, null));
    StepVerifier.create(sluice.enqueue(SEND.with("c"))).verifyError(StoreException.class);
    assertThat(calls).doesNotContain("after 1");
  }

  @Test
  void aFailingAfterHookFailsNeitherTheEnqueueNorTheOtherHooks() {
    Sluice sluice =
        store.engine(builder -> builder.intercept(recording("1")).intercept(recording("2")));
    assertThat(stored(sluice, SEND.with("clumsy")).state()).isEqualTo(JobState.READY);
    assertThat(calls).endsWith("after 2", "after 1");
  }

  @Test
  void theAroundHooksOfABulkShareOneInsertInOrderHoweverTheyAreTimed() {
    Sinks.Empty<Void> late = Sinks.empty();
    Sluice sluice =
        around(
            (text, proceed) ->
                switch ((String) text) {
                  case "slow" -> late.asMono().then(proceed);
                  case "veto" -> Mono.error(new VetoException("no"));
                  case "skip" -> Mono.empty();
                  case "mute" -> proceed.then(Mono.empty());
                  default -> proceed;
                });
    StepVerifier.create(
            sendAll(sluice, "slow", "veto", "a", "skip", "mute")
                .flatMapIterable(results -> results)
                .map(EnqueueResult::accepted))
        .then(() -> assertThat(store.inserts).isEmpty())
        .then(late::tryEmitEmpty)
        .expectNext(true, false, true, false, true)
        .verifyComplete();
    assertThat(store.inserts).hasSize(1);
    assertThat(jobsOf(sluice))
        .extracting(job -> job.args(String.class))
        .containsExactly("slow", "a", "mute");
  }

  @Test
  void anErrorInOneAroundHookStoresNoneOfTheBulk() {
    Sluice sluice =
        around(
            (text, proceed) ->
                text.equals("bad") ? Mono.error(new IllegalStateException("bad")) : proceed);
    StepVerifier.create(sendAll(sluice, "a", "bad", "b")).verifyErrorMessage("bad");
    assertThat(store.inserts).isEmpty();
  }

  @Test
  void aroundHooksThatRetryShareTheSecondInsertToo() {
    store.beforeInsert =
        Mono.defer(
            () ->
                store.inserts.size() == 1
                    ? Mono.error(new StoreException("away", true, null))
                    : Mono.empty());
    assertThat(sendAll(around((text, proceed) -> proceed.retry(1)), "a", "b", "c").block())
        .allMatch(EnqueueResult::accepted);
    assertThat(store.inserts).extracting(List::size).containsExactly(3, 3);
  }

  @Test
  void aBulkWithHooksStaysInTheCallersTransactionAtAnySize() {
    Sluice sluice = around((text, proceed) -> proceed);
    Mono<?> bulk = sluice.enqueueAll(Collections.nCopies(20_000, SEND.with("a")));
    StepVerifier.create(
            store
                .memory
                .transactions()
                .atomically(bulk.then(Mono.error(new IllegalStateException("undo")))))
        .verifyErrorMessage("undo");
    assertThat(store.inserts).extracting(List::size).containsExactly(20_000);
    assertThat(jobsOf(sluice)).isEmpty();
  }

  @Test
  void aVetoAfterTheInsertIsAnErrorRatherThanALie() {
    Sluice sluice = around((text, proceed) -> proceed.then(Mono.error(new VetoException("late"))));
    StepVerifier.create(sluice.enqueue(SEND.with("a"))).verifyError(IllegalStateException.class);
  }

  @Test
  void listenersHearOfEnqueuesAndRefusals() {
    Sluice sluice = store.engine();
    StepVerifier.create(
            sluice
                .events()
                .map(event -> event.kind() + " " + event.queue() + " " + event.jobId().isPresent()))
        .then(() -> stored(sluice, SEND.with("a")))
        .then(
            () -> sluice.enqueue(SEND.queue("mail").intercept(recording("1")).with("veto")).block())
        .then(sluice::close)
        .expectNext("ENQUEUED default true", "REFUSED mail false")
        .verifyComplete();
  }

  @Test
  void theLogNeverClaimsASuccessThatWasNotOrShowsHiddenArguments() throws Exception {
    Sluice sluice = store.engine();
    JobType<String> secret =
        SEND.hideArgs().limit(Limit.waiting(1).named("once").per(text -> text));
    List<String> lines =
        logOf(
            () -> {
              sluice.enqueue(SEND.with("x".repeat(10_000))).block();
              sluice.enqueue(secret.with("hunter2")).repeat(1).blockLast();
              sluice.enqueue(SEND.intercept(recording("1")).with("veto")).block();
              store.beforeInsert = Mono.error(new StoreException("away", true, null));
              sluice.enqueue(SEND.with("lost")).onErrorComplete().block();
            });
    assertThat(lines)
        .containsExactly(
            "Enqueued \"send\" as job 1 in queue \"default\" with \"" + "x".repeat(198) + "…",
            "Enqueued \"send\" as job 2 in queue \"default\" with hidden arguments",
            "Refused \"send\": Limit \"once\" is full",
            "Vetoed \"send\": not today");
  }

  /** SLF4J's simple logger has no other way to change its level once it runs. */
  private static List<String> logOf(Runnable work) throws ReflectiveOperationException {
    Object logger = LoggerFactory.getLogger("dev.sluice.enqueue");
    Field level = logger.getClass().getDeclaredField("currentLogLevel");
    level.setAccessible(true);
    Object usualLevel = level.get(logger);
    PrintStream usualStream = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    try {
      level.set(logger, LocationAwareLogger.DEBUG_INT);
      System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
      work.run();
    } finally {
      System.setErr(usualStream);
      level.set(logger, usualLevel);
    }
    String mark = "dev.sluice.enqueue - ";
    return log.toString(StandardCharsets.UTF_8)
        .lines()
        .filter(line -> line.contains(mark))
        .map(line -> line.substring(line.indexOf(mark) + mark.length()))
        .toList();
  }
}
