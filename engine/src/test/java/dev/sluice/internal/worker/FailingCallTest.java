package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.StoreException;
import dev.sluice.Worker;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.test.subscriber.TestSubscriber;

/** A call that keeps failing shows in the worker's status, and holds up as little as it can. */
class FailingCallTest extends Scenario {
  private final StoreException refused = new StoreException("It is refused", false, null);
  private final StoreException tooSlow = new StoreException("It timed out", true, null);

  @ParameterizedTest
  @ValueSource(strings = {"laneHeads", "claim", "finish", "tick", "sweep", "cleanUp", "declare"})
  void aWorkerIsNotConnectedWhileOneCallFailsAndTheOthersSucceed(String method) {
    Node node =
        node(
            builder ->
                builder
                    .cleanUpInterval(ofSeconds(1))
                    .cron("new year", "@yearly", TASK.job())
                    .handle(TASK, job -> Mono.empty()));
    long id = node.enqueue(TASK.job());
    node.always(method, (call, real) -> Mono.error(refused));
    Worker worker = node.sluice.worker("*");
    watch(worker.run());
    pass(ofSeconds(1));

    assertNeverConnected(worker);
    assertThat(log()).contains("It is refused");
    assertThat(node.errors).contains(refused);

    node.heal(method);
    pass(ofSeconds(3));
    assertThat(worker.isConnected()).isTrue();
    assertThat(node.history(id)).containsExactly(Kind.SUCCEEDED);
  }

  @Test
  void onePoolsSuccessDoesNotHideAnothersFailure() {
    Node node = node(TASK, job -> Mono.empty());
    node.always(
        "claim",
        (call, real) -> call.args().toString().contains("queue=bad") ? Mono.error(refused) : real);
    node.enqueue(TASK.job().queue("bad"));
    Worker worker = node.sluice.worker("bad;good");
    watch(worker.run());

    long good = node.enqueue(TASK.job().queue("good"));

    assertThat(node.history(good)).containsExactly(Kind.SUCCEEDED);
    assertNeverConnected(worker);
  }

  @ParameterizedTest
  @ValueSource(strings = {"laneHeads", "claim", "cleanUp"})
  void aFailureEndsWithTheWorkerThatMadeTheCall(String method) {
    Node node = node(builder -> builder.cleanUpInterval(ofSeconds(1)).handle(TASK, this::hang));
    Worker other = node.sluice.worker("other");
    node.enqueue(TASK.job());
    node.always(method, (call, real) -> Mono.error(refused));
    TestSubscriber<Outcome> failing = run(node);
    pass(ofSeconds(5));

    failing.cancel();
    node.heal(method);
    watch(other.run());

    assertThat(other.isConnected()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anOutcomeThatCannotBeWrittenHoldsUpNoOther(boolean temporary) {
    Node node = node(TASK, job -> Mono.empty());
    long bad = node.enqueue(21, TASK.job()).get(10);
    node.always(
        "finish",
        (call, real) ->
            (holds(call, bad) ? Mono.error(temporary ? tooSlow : refused) : real)
                .delaySubscription(ofMillis(1)));
    Worker worker = node.sluice.worker("*:50");
    watch(worker.run());

    pass(ofSeconds(20));
    assertThat(node.count(JobState.SUCCEEDED)).isEqualTo(20);
    long later = node.enqueue(TASK.job());
    pass(ofMillis(1));
    assertThat(node.history(later)).containsExactly(Kind.SUCCEEDED);
    assertNeverConnected(worker);

    node.heal("finish");
    pass(ofSeconds(3));
    assertThat(node.history(bad)).containsExactly(Kind.SUCCEEDED);
    assertThat(worker.isConnected()).isTrue();
  }

  @Test
  void aClaimThatIsTooLargeIsFollowedBySmallerOnes() {
    Node node = node(TASK, job -> Mono.empty());
    node.enqueue(100, TASK.job());
    node.always(
        "claim",
        (call, real) ->
            ((Claims.Request) call.args().get(0)).max() > 8 ? Mono.error(refused) : real);
    Worker worker = node.sluice.worker("*:100");
    watch(worker.run());

    pass(ofSeconds(10));

    assertThat(node.count(JobState.SUCCEEDED)).isEqualTo(100);
    assertThat(worker.isConnected()).isTrue();
  }

  @Test
  void aSuspectThatCannotBeClaimedHoldsUpNoOtherJob() {
    Node node = node(TASK, job -> Mono.empty());
    node.always(
        "laneHeads",
        (call, real) ->
            real.cast(Claims.LaneHeads.class)
                .map(found -> new Claims.LaneHeads(found.lanes(), false, true, Set.of())));
    node.always("claimSuspect", (call, real) -> Mono.error(refused));
    node.enqueue(20, TASK.job());
    Worker worker = node.sluice.worker("*:2");
    watch(worker.run());

    pass(ofSeconds(1));
    assertThat(node.count(JobState.SUCCEEDED)).isEqualTo(20);
    assertNeverConnected(worker);

    node.heal("laneHeads");
    pass(ofSeconds(3));
    assertThat(worker.isConnected()).isTrue();
  }

  private static boolean holds(Node.Call finish, long id) {
    return ((List<?>) finish.args().get(1)).stream().anyMatch(each -> ((Ending) each).id() == id);
  }

  private void assertNeverConnected(Worker worker) {
    for (int step = 0; step < 150; step++) {
      assertThat(worker.isConnected()).as("connected after %d steps", step).isFalse();
      pass(ofMillis(100));
    }
  }
}
