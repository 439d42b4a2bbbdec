package dev.sluice.conformance;

import static dev.sluice.Outcome.Kind.SNOOZED;
import static dev.sluice.Outcome.Kind.SUCCEEDED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.RunningJob;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** A transaction takes time to begin and to commit, in which no step of it is in flight. */
class TransactionBesideWaitTest extends DurableFixture {
  private static final Duration SLOW = Duration.ofMillis(60);

  private Mono<String> slowly(RunningJob<Task> job, String name) {
    return subject.inTransaction(
        Mono.delay(SLOW).then(job.run(name, String.class, work(name))).delayElement(SLOW));
  }

  private static Mono<String> unlessCalledOff(RunningJob<Task> job, Mono<String> steps) {
    return Mono.firstWithValue(job.awaitSignal("call off", String.class, HOUR), steps);
  }

  @Test
  void theStepsBesideAWaitGoOnThroughTheirTransactions() {
    long id = enqueue(plain());
    Function<RunningJob<Task>, Mono<?>> handler =
        job ->
            unlessCalledOff(
                job,
                slowly(job, "debit")
                    .then(slowly(job, "credit"))
                    .then(job.awaitSignal("go", String.class, HOUR)));

    assertThat(runDue(PLAIN, handler)).containsExactly(SNOOZED);
    assertThat(waits(id)).map(WaitReason::subject).containsExactly("call off", "go");
    signal(id, "go", "went");

    assertThat(runDue(PLAIN, handler)).containsExactly(SUCCEEDED);
    assertThat(result(id)).isEqualTo("went");
    assertThat(done).containsExactly("debit", "credit");
  }

  @Test
  void aTransactionThatFailsOrIsCancelledLetsTheJobBeSuspended() {
    enqueue(plain());
    Mono<Void> fails = subject.inTransaction(Mono.error(new ArithmeticException()));
    Mono<Void> hangs = subject.inTransaction(Mono.never());

    assertThat(
            runDue(
                PLAIN,
                job ->
                    Mono.when(
                        job.sleep("nap", HOUR),
                        fails.onErrorComplete(),
                        hangs.timeout(SLOW, Mono.empty()))))
        .containsExactly(SNOOZED);
  }
}
