package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.VetoException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;
import reactor.util.context.Context;

class HooksDocTest {
  private static final JobType<String> NOTIFY = JobType.of("notify", String.class).maxAttempts(1);

  @AutoClose private final Sandbox sandbox = new Sandbox();
  private final List<Object> seen = new CopyOnWriteArrayList<>();

  private Mono<Void> alert(long jobId, Throwable error) {
    return Mono.fromRunnable(() -> seen.add(jobId + " " + error.getMessage()));
  }

  @Test
  void anInterceptorChangesAJobAndHearsOfItsEnd() {
    Interceptor tracing =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return Mono.deferContextual(
                context -> Mono.just(job.header("request", context.getOrDefault("request", ""))));
          }

          @Override
          public Mono<Void> onDiscard(RunningJob<?> job, Throwable error) {
            return alert(job.id(), error);
          }
        };
    Sluice sluice =
        sandbox.engine(
            builder ->
                builder
                    .intercept(tracing)
                    .handle(
                        NOTIFY,
                        job ->
                            Mono.error(new IllegalStateException(job.headers().get("request")))));
    long id =
        sluice.enqueue(NOTIFY.with("a")).contextWrite(Context.of("request", "r-7")).block().id();
    Sandbox.drain(sluice);
    await().untilAsserted(() -> assertThat(seen).containsExactly(id + " r-7"));
  }

  @Test
  void aVetoIsAResult() {
    Sluice sluice = sandbox.engine(builder -> builder);
    Set<Object> optedOut = Set.of("quiet@example.com");
    Interceptor consent =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return optedOut.contains(job.args())
                ? Mono.error(new VetoException("Opted out"))
                : Mono.just(job);
          }
        };

    Mono<String> verdict =
        sluice
            .enqueue(NOTIFY.intercept(consent).with("quiet@example.com"))
            .map(result -> result.refusal().map(refusal -> refusal.reason()).orElse("Enqueued"));
    assertThat(verdict.block()).isEqualTo("Opted out");
    assertThat(Sandbox.jobs(sluice)).isEmpty();
  }

  @Test
  void eventsCarryOutcomes() {
    Sluice sluice =
        sandbox.engine(
            builder -> builder.handle(NOTIFY, job -> Mono.error(new IllegalStateException())));
    Flux<Outcome> discarded =
        sluice
            .events()
            .flatMap(event -> Mono.justOrEmpty(event.outcome()))
            .filter(outcome -> outcome.kind() == Outcome.Kind.DISCARDED);
    StepVerifier.create(discarded.next().map(Outcome::type))
        .then(() -> sluice.enqueue(NOTIFY.with("a")).block())
        .then(() -> Sandbox.drain(sluice))
        .expectNext("notify")
        .verifyComplete();
  }
}
