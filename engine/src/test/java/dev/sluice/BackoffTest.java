package dev.sluice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
  private static final Duration SECOND = Duration.ofSeconds(1);

  private static List<Long> seconds(Backoff backoff) {
    return IntStream.rangeClosed(1, 5)
        .mapToObj(i -> backoff.delay(i, new IllegalStateException()).toSeconds())
        .toList();
  }

  @Test
  void eachCurveFollowsItsFormula() {
    assertThat(seconds(Backoff.fixed(SECOND))).containsOnly(1L);
    assertThat(seconds(Backoff.exponential(SECOND, Duration.ofSeconds(10)).jitter(0)))
        .containsExactly(1L, 2L, 4L, 8L, 10L);
    assertThat(seconds(Backoff.polynomial().jitter(0))).containsExactly(6L, 21L, 86L, 261L, 630L);
  }

  @Test
  void jitterOnlyLengthensAndStaysWithinItsFraction() {
    Backoff backoff = Backoff.fixed(SECOND).jitter(0.5);
    List<Long> waits =
        Stream.generate(() -> backoff.delay(1, new IllegalStateException()).toMillis())
            .limit(500)
            .distinct()
            .toList();
    assertThat(waits).hasSizeGreaterThan(1).allMatch(wait -> wait >= 1_000 && wait <= 1_500);
  }

  @Test
  void noAttemptOrFunctionTakesAWaitOutOfRange() {
    Duration millennium = Duration.ofDays(365_250);
    assertThat(Backoff.polynomial().delay(Integer.MAX_VALUE, new IllegalStateException()))
        .isEqualTo(millennium);
    assertThat(
            Backoff.exponential(SECOND, millennium)
                .delay(Integer.MAX_VALUE, new IllegalStateException()))
        .isEqualTo(millennium);
    assertThat(
            Backoff.of((attempt, error) -> SECOND.negated()).delay(1, new IllegalStateException()))
        .isZero();
  }

  @Test
  void nonsenseIsRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> Backoff.fixed(SECOND.negated()));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Backoff.exponential(SECOND, Duration.ZERO));
    assertThatIllegalArgumentException().isThrownBy(() -> Backoff.polynomial().jitter(Double.NaN));
  }
}
