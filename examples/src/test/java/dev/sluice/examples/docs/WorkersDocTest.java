package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Claim;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.test.InMemoryStore;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class WorkersDocTest {
  private static final JobType<Void> PING = JobType.of("ping");

  private final InMemoryStore store = InMemoryStore.create();

  @Test
  void aWorkerRunsItsPoolsUntilItIsStopped() {
    try (Sluice sluice = Sluice.builder(store).handle(PING, job -> Mono.empty()).build()) {
      Worker worker = sluice.worker("mail:200; *:50").stopOnShutdown(Duration.ofSeconds(25));
      worker.run().subscribe();

      long id = sluice.enqueue(PING.job().queue("mail")).block().id();
      assertThat(sluice.await(id).block().state()).isEqualTo(JobState.SUCCEEDED);

      worker.stop(Duration.ofSeconds(25)).block();
      List<Long> handedBack = worker.cutShort();

      assertThat(handedBack).isEmpty();
      assertThat(worker.isRunning()).isFalse();
    }
  }

  @Test
  void aCheckoutIsAFluxOfClaims() {
    try (Sluice sluice = Sluice.builder(store).handle(PING, job -> Mono.empty()).build()) {
      long id = sluice.enqueue(PING.job()).block().id();

      Flux<Outcome> outcomes = sluice.checkout("*").flatMap(Claim::perform, 500);

      assertThat(outcomes.blockFirst().jobId()).isEqualTo(id);
    }
  }

  @Test
  void aBlockingHandlerHasAThreadOfItsOwn() {
    JobType<String> resize = JobType.of("resize", String.class);
    Images images = new Images();

    Sluice sluice =
        Sluice.builder(store).handleBlocking(resize, job -> images.resize(job.args())).build();

    try (sluice) {
      sluice.enqueue(resize.with("cat.png")).block();
      sluice.worker("*").drain().blockLast();
    }
    assertThat(images.resized).containsExactly("cat.png");
  }

  private static final class Images {
    final List<String> resized = new CopyOnWriteArrayList<>();

    void resize(String name) {
      resized.add(name);
    }
  }
}
