package dev.sluice.internal.worker;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Claim;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.Worker;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;

/** What an application has let go of, the engine does not keep. */
class NothingIsKeptTest extends Scenario {
  private final Node node = node(TASK, job -> Mono.empty());

  @Test
  void ofManyStoppedWorkersOnlyTheLastIsListedUntilAnotherStarts() {
    List<Worker> stopped = new ArrayList<>();
    for (int i = 0; i < 180; i++) {
      Worker worker = node.sluice.worker("*");
      watch(worker.run());
      worker.stop().block();
      stopped.add(worker);
    }
    assertThat(node.sluice.workers()).containsExactly(stopped.get(179));

    watch(stopped.get(0).run());

    assertThat(node.sluice.workers()).containsExactly(stopped.get(0));
  }

  @Test
  void aWorkerThatWasNeverStartedIsForgottenAndOneThatRunsIsNot() {
    node.sluice.worker("running").run().subscribe();

    assertCollected(new WeakReference<>(node.sluice.worker("unused")));

    assertThat(node.sluice.workers()).singleElement().matches(Worker::isRunning);
  }

  @Test
  void theSubscribersOfEndedRunsAndCheckoutsAreLetGo() {
    node.sluice.worker("other").run().subscribe();
    Worker worker = node.sluice.worker("*");
    node.enqueue(TASK.job());
    WeakReference<?> ofRun = new WeakReference<>(watch(worker.run()));
    worker.stop().block();
    node.enqueue(TASK.job());
    WeakReference<?> ofCheckout =
        new WeakReference<>(watch(node.sluice.checkout("*").take(1).flatMap(Claim::perform)));
    pass(LEASE);

    assertCollected(ofRun);
    assertCollected(ofCheckout);
    assertThat(worker.isRunning()).isFalse();
  }

  @Test
  void aDrainThatStopsDuringAnOutageOfTheUpkeepIsLetGo() {
    node.sluice.worker("other").run().subscribe();
    node.always("tick", (call, real) -> Mono.error(Node.outage()));
    Worker worker = node.sluice.worker("*");
    WeakReference<?> subscriber = new WeakReference<>(watch(worker.drain()));
    worker.stop().block();
    pass(LEASE);

    assertCollected(subscriber);
  }

  @Test
  void aClaimThatAnyOperatorDropsComesHomeOnceItIsCollected() {
    long dropped = node.enqueue(TASK.job());
    TestSubscriber<Outcome> outcomes =
        watch(node.sluice.checkout("*").skip(1).flatMap(Claim::perform, 1));

    collectUntil(() -> ids(outcomes).contains(dropped));

    assertThat(node.history(dropped)).containsExactly(Kind.SUCCEEDED);
  }

  @Test
  void aClaimThatIsOnlyHeldByItsPerformIsKept() {
    long id = node.enqueue(TASK.job());
    Mono<Outcome> perform =
        watch(node.sluice.checkout("*").map(Claim::perform), 1).getReceivedOnNext().get(0);

    assertCollected(new WeakReference<>(new Object()));
    pass(ofSeconds(5));

    assertThat(ids(watch(perform))).containsExactly(id);
  }

  private void assertCollected(WeakReference<?> reference) {
    collectUntil(() -> reference.get() == null);
  }

  /** It lets much less time pass than a lease. */
  private void collectUntil(BooleanSupplier condition) {
    for (int i = 0; i < 10 && !condition.getAsBoolean(); i++) {
      System.gc();
      pass(ofSeconds(1));
    }
    assertThat(condition.getAsBoolean()).isTrue();
  }
}
