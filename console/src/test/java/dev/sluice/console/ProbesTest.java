package dev.sluice.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.sluice.Worker;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import io.netty.handler.codec.http.HttpMethod;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.StepVerifier;

@Tag("slow")
class ProbesTest {
  private final Stage stage = Stage.inMemory();

  @AfterEach
  void close() {
    stage.close();
  }

  @Test
  void aProcessWithNoWorkersIsHealthyUnderAnyHostName() {
    Visitor visitor = serve(Probes.builder(stage.sluice)).with("Host", "pod.example.com");
    for (String path : List.of("/status", "/status/started", "/status/connected?verbose")) {
      assertThat(visitor.get(path).body()).isEqualTo("OK\n");
      assertThat(visitor.send(HttpMethod.HEAD, path, "").status()).isEqualTo(200);
    }
    assertThat(visitor.get("/jobs").status()).isEqualTo(404);
  }

  @Test
  void startedFollowsTheWorker() {
    Visitor visitor = serve(Probes.builder(stage.sluice));
    Worker worker = stage.sluice.worker("*");
    assertThat(visitor.get("/status/started").status()).isEqualTo(503);

    worker.run().subscribe();
    await().until(() -> visitor.get("/status/started").status() == 200);

    worker.stop().block();
    assertThat(visitor.get("/status/started").status()).isEqualTo(503);
    assertThat(visitor.get("/status").status()).isEqualTo(200);
  }

  @Test
  void connectedAnswersWhileTheDatabaseHangsAndRecoversAfter() {
    try (FaultProxy proxy = FaultProxy.to(TestDatabase.url());
        Stage remote =
            Stage.unmigrated(proxy.url(), TestDatabase.newSchema(), UnaryOperator.identity())) {
      Visitor visitor = serve(Probes.builder(remote.sluice).timeout(Duration.ofMillis(500)));
      await().until(() -> visitor.get("/status/connected").status() == 200);

      proxy.swallow();
      assertThat(visitor.get("/status/connected"))
          .extracting(Visitor.Answer::status, Visitor.Answer::body)
          .containsExactly(503, "database did not answer\n");
      assertThat(visitor.get("/status").status()).isEqualTo(200);

      proxy.heal();
      proxy.cut();
      await().until(() -> visitor.get("/status/connected").status() == 200);
    }
  }

  @Test
  void aFailedCheckIsNamedButItsCauseIsNotGivenAway() {
    Visitor visitor =
        serve(
            Probes.builder(stage.sluice)
                .check("cache", Mono.just(true))
                .check("disk", Mono.just(false))
                .check("search", Mono.error(new IllegalStateException("password hunter2"))));
    assertThat(visitor.get("/status/connected"))
        .extracting(Visitor.Answer::status, Visitor.Answer::body)
        .containsExactly(503, "disk failed\nsearch failed\n");
  }

  @Test
  void probesThatOverlapShareOneRoundOfChecks() {
    AtomicInteger rounds = new AtomicInteger();
    Sinks.One<Boolean> verdict = Sinks.one();
    Probes probes =
        Probes.builder(stage.sluice)
            .timeout(Duration.ofMinutes(1))
            .check("slow", verdict.asMono().doOnSubscribe(any -> rounds.incrementAndGet()))
            .build();
    Mono<Integer> probe =
        probes.handle(WebRequest.of("GET", "/status/connected")).map(WebResponse::status);

    StepVerifier.create(Flux.merge(probe, probe))
        .then(() -> verdict.tryEmitValue(true))
        .expectNext(200, 200)
        .verifyComplete();
    assertThat(rounds).hasValue(1);
    await().until(() -> probe.block() == 200 && rounds.get() > 1);
  }

  @Test
  void anApplicationsRouteIsServedByTheProbesButNotThroughTheDashboard() {
    Probes.Builder builder =
        Probes.builder(stage.sluice)
            .check("disk", Mono.just(false))
            .route("/metrics", request -> Mono.just(WebResponse.text(200, "up 1")))
            .route("/broken", request -> Mono.error(new IllegalStateException("on purpose")));
    Visitor dashboard = stage.serve(settings -> settings.probes(builder.build()));
    Visitor probes = serve(builder);

    assertThat(probes.get("/metrics").body()).isEqualTo("up 1");
    assertThat(probes.get("/broken").status()).isEqualTo(500);
    assertThat(dashboard.get("/metrics").status()).isEqualTo(404);
    assertThat(dashboard.get("/status/connected").body()).isEqualTo("disk failed\n");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.route("/status", request -> Mono.empty()))
        .withMessageContaining("is taken");
  }

  private Visitor serve(Probes.Builder builder) {
    return stage.visit(builder.build().serve(Stage.LOOPBACK, 0));
  }
}
