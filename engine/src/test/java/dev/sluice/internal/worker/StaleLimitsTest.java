package dev.sluice.internal.worker;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class StaleLimitsTest extends Scenario {
  private static final JobType<String> PLAIN = JobType.of("sync", String.class);

  @Test
  void jobsThatWereStoredWithoutKeysObeyTheWorkersLimits() {
    Node node = node(PLAIN.limit(Limit.running(1).<String>per(shop -> shop)), this::hang);
    Node enqueuer = node(builder -> {});
    List<Long> first = enqueuer.enqueue(2, PLAIN.with("a"));
    long other = enqueuer.enqueue(PLAIN.with("b"));

    run(node);
    assertThat(hanging).containsOnlyKeys(first.get(0), other);
    finish(first.get(0));

    assertThat(hanging).containsOnlyKeys(first.get(1), other);
    assertThat(node.job(first.get(1)).attempts()).isOne();
  }

  @Test
  void aKeyThatCannotBeComputedFailsThatAttemptWithTheCause() {
    Node node = node(PLAIN.limit(Limit.running(1).<String>per(Integer::parseInt)), this::hang);
    Node enqueuer = node(builder -> {});
    long bad = enqueuer.enqueue(PLAIN.with("seven"));
    long good = enqueuer.enqueue(PLAIN.with("7"));

    run(node);

    assertThat(hanging).containsOnlyKeys(good);
    assertThat(node.job(bad).error()).get().asString().contains("NumberFormatException");
  }

  @Test
  void aJobWhoseKeyFailedOnlyOnceStillWaitsForItsLimit() {
    AtomicBoolean broken = new AtomicBoolean();
    Function<String, String> key =
        shop -> {
          if (broken.getAndSet(false)) {
            throw new IllegalStateException();
          }
          return shop;
        };
    Node node = node(PLAIN.limit(Limit.running(1).per(key)), this::hang);
    Node enqueuer = node(builder -> {});
    long holder = enqueuer.enqueue(PLAIN.with("a"));
    run(node);

    broken.set(true);
    long second = enqueuer.enqueue(PLAIN.with("a"));
    pass(ofSeconds(5));
    assertThat(hanging).containsOnlyKeys(holder);
    assertThat(node.job(second).state()).isEqualTo(JobState.BLOCKED);
    finish(holder);

    assertThat(hanging).containsOnlyKeys(second);
  }

  @Test
  void aClaimThatPassesWhileSuchAJobIsHandedBackDoesNotUseUpItsKeys() {
    AtomicBoolean broken = new AtomicBoolean(true);
    Function<String, String> key =
        shop -> {
          if (broken.getAndSet(false)) {
            throw new IllegalStateException();
          }
          return shop;
        };
    Node node = node(PLAIN.limit(Limit.running(1).per(key)), this::hang);
    Node enqueuer = node(builder -> {});
    node.once("finish", (call, real) -> real.delaySubscription(ofSeconds(1)));
    long id = enqueuer.enqueue(PLAIN.with("a"));
    run(node);

    long other = enqueuer.enqueue(PLAIN.with("b"));
    pass(ofSeconds(2));

    assertThat(hanging).containsOnlyKeys(id, other);
  }
}
