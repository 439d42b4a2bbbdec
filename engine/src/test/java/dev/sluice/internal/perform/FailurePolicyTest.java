package dev.sluice.internal.perform;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.FailureRule;
import dev.sluice.JobInterruptedException;
import dev.sluice.internal.perform.FailurePolicy.Decision;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

class FailurePolicyTest {
  private static final Backoff SECONDS_BY_COUNT = Backoff.of((count, error) -> ofSeconds(count));

  private final Throwable io = new IOException();
  private final Throwable other = new IllegalStateException();
  private final JobInterruptedException interrupted = new JobInterruptedException("died");

  private final List<Throwable> faults = new ArrayList<>();

  @Test
  void withNoRuleAJobIsRetriedUntilItsAttemptsRunOut() {
    assertThat(after(policy(3), other, other, other)).containsExactly("PT1S", "PT2S", "discard");
  }

  @Test
  void aRuleCountsItsOwnFailuresAndSparesTheDefaultCounter() {
    FailurePolicy policy = policy(2, FailureRule.retryOn(IOException.class).maxAttempts(4));

    assertThat(after(policy, io, io, other, io, other))
        .containsExactly("PT1S", "PT2S", "PT1S", "PT3S", "discard");
  }

  @Test
  void theClassesOfOneRuleShareACounter() {
    FailurePolicy policy =
        policy(
            25, FailureRule.retryOn(IOException.class, IllegalStateException.class).maxAttempts(2));

    assertThat(after(policy, io, other)).containsExactly("PT1S", "discard");
  }

  @Test
  void anUnlimitedRuleOutlastsTheTypesAttempts() {
    FailurePolicy policy =
        policy(
            1,
            FailureRule.retryOn(IOException.class)
                .unlimited()
                .backoff(Backoff.fixed(ofMinutes(1))));

    assertThat(after(policy, io, io, io)).containsExactly("PT1M", "PT1M", "PT1M");
  }

  @Test
  void rulesMatchSubclassesAndCauses() {
    FailurePolicy policy = policy(25, FailureRule.discardOn(IOException.class));

    assertThat(after(policy, new RuntimeException(new FileNotFoundException())))
        .containsExactly("discard");
  }

  @Test
  void theErrorItselfIsMatchedBeforeItsCause() {
    FailurePolicy policy =
        policy(
            25,
            FailureRule.retryOn(UncheckedIOException.class),
            FailureRule.discardOn(IOException.class));

    assertThat(after(policy, new UncheckedIOException(new IOException()))).containsExactly("PT1S");
  }

  @Test
  void aTypesRulesBeatGlobalOnesAndTheLastDeclaredWins() {
    FailureRule first = FailureRule.discardOn(IOException.class);
    FailureRule last = FailureRule.retryOn(Exception.class);
    FailureRule global = FailureRule.discardOn(Throwable.class);

    assertThat(FailurePolicy.byPrecedence(List.of(global), List.of(first, last)))
        .containsExactly(last.settings(), first.settings(), global.settings());
  }

  @Test
  void aRescueGetsTheCauseThatItMatchedAndNeverItsOwnError() {
    FailurePolicy policy =
        policy(25, FailureRule.rescue(IOException.class, (job, error) -> Mono.empty()));
    Throwable wrapped = new RuntimeException(io);

    assertThat(policy.afterFailure(wrapped, 1, FailureCounts.fresh(0), true))
        .isInstanceOfSatisfying(
            Decision.Fallback.class, fallback -> assertThat(fallback.matched()).isSameAs(io));
    assertThat(policy.afterFailure(wrapped, 1, FailureCounts.fresh(0), false))
        .isInstanceOf(Decision.TryAgain.class);
  }

  @Test
  void aRetryByHandStartsEveryCounterAfresh() {
    FailureRule rule = FailureRule.retryOn(IOException.class).maxAttempts(2);
    ObjectNode stored = FailureCounts.fresh(0).judging(7).adding(rule.settings(), 1).toJson();

    assertThat(FailureCounts.read(stored, 0).matchedBy(rule.settings())).isOne();
    assertThat(FailureCounts.read(stored, 8)).isEqualTo(FailureCounts.fresh(8));
    assertThat(policy(2).afterFailure(other, 9, FailureCounts.fresh(8), true))
        .isInstanceOf(Decision.TryAgain.class);
  }

  @Test
  void aBackoffThatThrowsGivesWayToTheDefault() {
    Backoff broken =
        Backoff.of(
            (count, error) -> {
              throw new StackOverflowError();
            });
    FailurePolicy policy = policy(25, FailureRule.retryOn(IOException.class).backoff(broken));

    Decision.TryAgain again =
        (Decision.TryAgain) policy.afterFailure(io, 1, FailureCounts.fresh(0), true);

    assertThat(again.delay()).isBetween(ofSeconds(6), ofSeconds(7));
    assertThat(faults).singleElement().isInstanceOf(StackOverflowError.class);
  }

  @Test
  void anInterruptedJobGoesOnAtOnceWhileItHasAttempts() {
    assertThat(policy(2).afterInterruption(interrupted, 1, FailureCounts.fresh(0)))
        .isInstanceOf(Decision.CarryOn.class);
    assertThat(policy(2).afterInterruption(interrupted, 2, FailureCounts.fresh(0)))
        .isInstanceOf(Decision.GiveUp.class);
  }

  @Test
  void aRuleCountsInterruptionsThatNoOwnerLivedToRecord() {
    FailurePolicy policy =
        policy(25, FailureRule.retryOn(JobInterruptedException.class).maxAttempts(3));
    FailureCounts afterOneFailure = FailureCounts.fresh(0).judging(1);

    assertThat(policy.afterInterruption(interrupted, 3, afterOneFailure))
        .isInstanceOf(Decision.CarryOn.class);
    assertThat(policy.afterInterruption(interrupted, 4, afterOneFailure))
        .isInstanceOf(Decision.GiveUp.class);
  }

  @Test
  void noRescueTakesAnInterruptedJobForDone() {
    FailurePolicy policy =
        policy(25, FailureRule.rescue(RuntimeException.class, (job, error) -> Mono.empty()));

    assertThat(policy.afterInterruption(interrupted, 1, FailureCounts.fresh(0)))
        .isInstanceOf(Decision.CarryOn.class);
  }

  private FailurePolicy policy(int maxAttempts, FailureRule... rules) {
    return new FailurePolicy(
        FailurePolicy.byPrecedence(List.of(), List.of(rules)),
        maxAttempts,
        SECONDS_BY_COUNT,
        faults::add);
  }

  /**
   * What follows each error in turn, with the counters passing through JSON as they do in a store.
   */
  private static List<String> after(FailurePolicy policy, Throwable... errors) {
    List<String> decisions = new ArrayList<>();
    FailureCounts counts = FailureCounts.fresh(0);
    for (Throwable error : errors) {
      if (policy.afterFailure(error, decisions.size() + 1, counts, true)
          instanceof Decision.TryAgain again) {
        counts = FailureCounts.read(again.counts().toJson(), 0);
        decisions.add(again.delay().toString());
      } else {
        decisions.add("discard");
      }
    }
    return decisions;
  }
}
