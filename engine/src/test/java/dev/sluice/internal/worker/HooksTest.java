package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.Interceptor;
import dev.sluice.JobTimeoutException;
import dev.sluice.JobType;
import dev.sluice.Outcome.Kind;
import dev.sluice.RunningJob;
import dev.sluice.VetoException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

class HooksTest extends Scenario {
  private final List<String> seen = new ArrayList<>();

  @Test
  void hooksNestGlobalOnesOutermost() {
    Node node = hooked(TASK, job -> note("handler"));
    node.enqueue(TASK.job());

    run(node);

    assertThat(seen)
        .containsExactly(
            "global before",
            "type before",
            "global around",
            "type around",
            "handler",
            "type after",
            "global after",
            "type success",
            "global success");
  }

  @Test
  void everyFailureIsHeardAndTheLastOneTwice() {
    Node node =
        hooked(
            TASK.maxAttempts(2).backoff(Backoff.fixed(Duration.ZERO)),
            job -> Mono.error(new IOException()));
    node.enqueue(TASK.job());

    run(node);

    assertThat(seen)
        .filteredOn(line -> line.matches("type (after|success|error|discard)"))
        .containsExactly("type error", "type error", "type discard");
  }

  @Test
  void aVetoCancelsTheJobWithItsReasonAndSkipsTheRest() {
    Interceptor veto =
        new Interceptor() {
          @Override
          public Mono<Void> beforePerform(RunningJob<?> job) {
            return Mono.error(new VetoException("The account is closed"));
          }
        };
    Node node = hooked(TASK.intercept(veto), job -> note("handler"));
    long id = node.enqueue(TASK.job());

    assertThat(kinds(run(node))).containsExactly(Kind.CANCELLED);
    assertThat(node.job(id).error()).contains("The account is closed");
    assertThat(seen).containsExactly("global before");
    assertThat(log()).doesNotContain("Performed");
  }

  @Test
  void aHandlersOwnVetoIsAnOrdinaryFailure() {
    Node node = hooked(TASK, job -> Mono.error(new VetoException("no")));
    node.enqueue(TASK.job());

    assertThat(kinds(run(node))).containsExactly(Kind.FAILED);
  }

  @Test
  void aHookThatFailsAfterTheCommitChangesNothingAndStopsNoOther() {
    Interceptor broken =
        new Interceptor() {
          @Override
          public Mono<Void> onSuccess(RunningJob<?> job) {
            throw new IllegalStateException("hook broke");
          }
        };
    Node node = hooked(TASK.intercept(broken), job -> Mono.empty());
    node.enqueue(TASK.job());

    assertThat(kinds(run(node))).containsExactly(Kind.SUCCEEDED);
    assertThat(seen).endsWith("global success");
    assertThat(log()).contains("The hook onSuccess failed", "hook broke");
  }

  @Test
  void anAroundHookSetsTheContextThatTheHandlersThreadIsPreparedFrom() {
    Interceptor tenant =
        new Interceptor() {
          @Override
          public Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
            return Mono.delay(ofMillis(1)).then(proceed).contextWrite(Context.of("tenant", "acme"));
          }

          @Override
          public Runnable onHandlerThread(RunningJob<?> job, ContextView context) {
            seen.add("set " + context.get("tenant"));
            return () -> seen.add("unset");
          }
        };
    Node node = node(TASK.intercept(tenant), job -> note("handler"));
    node.enqueue(TASK.job());

    run(node);
    pass(ofMillis(1));

    assertThat(seen).containsExactly("set acme", "handler", "unset");
  }

  @Test
  void failuresAreLoggedWithTheirStackAndWithoutHiddenArguments() {
    JobType<String> shown = JobType.of("shown", String.class);
    JobType<String> hidden = JobType.of("secret", String.class).hideArgs().maxAttempts(1);
    Node node =
        node(
            builder ->
                builder
                    .handle(shown, job -> Mono.error(new IOException("first")))
                    .handle(hidden, job -> Mono.error(new IOException("second"))));
    node.enqueue(shown.with("plain"));
    node.enqueue(hidden.with("hunter2"));

    run(node);

    assertThat(log())
        .containsSubsequence(
            "WARN",
            "Failed shown(\"plain\")",
            "IOException: first",
            "\tat ",
            "ERROR",
            "Discarded secret(hidden)",
            "IOException: second",
            "\tat ")
        .doesNotContain("hunter2", "Performed");
  }

  @Test
  void aSuccessIsLoggedOnlyOnceItIsCommitted() {
    Node node = node(TASK, job -> Mono.empty());
    node.always("finish", (call, real) -> real.delaySubscription(ofSeconds(1)));
    long id = node.enqueue(TASK.job());
    run(node);
    assertThat(log()).doesNotContain("Performed");

    pass(ofSeconds(1));

    assertThat(log()).containsSubsequence("DEBUG", "Performed task({}) as job " + id);
  }

  @Test
  void aJobPerformedNowRunsItsHooksAndTimeoutAndStoresNothing() {
    Node node =
        hooked(
            TASK.timeout(ofSeconds(1)),
            job ->
                job.checkpoint(5)
                    .then(job.progress(1, 2))
                    .then(job.completeInTransaction())
                    .then(hang(job)));
    TestSubscriber<Void> caller = watch(node.sluice.performNow(TASK.job()));

    pass(ofSeconds(1));

    assertThat(caller.expectTerminalError()).isInstanceOf(JobTimeoutException.class);
    assertThat(seen).startsWith("global before").endsWith("global error");
    assertThat(node.calls).isEmpty();
  }

  @Test
  void cancellingAJobPerformedNowCancelsItsHandler() {
    TestSubscriber<Void> caller = watch(node(TASK, this::hang).sluice.performNow(TASK.job()));
    assertThat(hanging).hasSize(1);

    caller.cancel();

    assertThat(hanging).isEmpty();
  }

  private Node hooked(JobType<Void> type, Function<RunningJob<Void>, Publisher<?>> handler) {
    return node(
        builder ->
            builder
                .intercept(new Noting("global"))
                .handle(type.intercept(new Noting("type")), handler));
  }

  private Mono<Void> note(String line) {
    return Mono.fromRunnable(() -> seen.add(line));
  }

  private final class Noting implements Interceptor {
    private final String name;

    Noting(String name) {
      this.name = name;
    }

    @Override
    public Mono<Void> beforePerform(RunningJob<?> job) {
      return note(name + " before");
    }

    @Override
    public Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
      return note(name + " around").then(proceed);
    }

    @Override
    public Mono<Void> afterPerform(RunningJob<?> job) {
      return note(name + " after");
    }

    @Override
    public Mono<Void> onSuccess(RunningJob<?> job) {
      return note(name + " success");
    }

    @Override
    public Mono<Void> onError(RunningJob<?> job, Throwable error) {
      return note(name + " error");
    }

    @Override
    public Mono<Void> onDiscard(RunningJob<?> job, Throwable error) {
      return note(name + " discard");
    }
  }
}
