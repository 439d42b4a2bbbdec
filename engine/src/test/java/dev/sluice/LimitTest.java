package dev.sluice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LimitTest {
  record Pair(String left, Object right) {}

  private static final JobType<Object> SYNC = JobType.of("sync", Object.class);
  private static final JobType<Object> KEYED =
      SYNC.limit(Limit.running(1).named("k").per(key -> key));

  private static String key(Object value) {
    return KEYED.with(value).limitKeys().get(0);
  }

  @Test
  void aNumberIsOneKeyWhateverItsClass() {
    assertThat(
            Stream.of(42, 42L, 42.0, new BigDecimal("42.00"), BigInteger.valueOf(42))
                .map(LimitTest::key))
        .containsOnly("k/42");
  }

  @Test
  void keysThatDifferAreNeverSpeltAlike() {
    String longText = "x".repeat(100_000);
    List<Object> values =
        List.of(
            "a,b",
            List.of("a", "b"),
            List.of("a,b"),
            "[a,b]",
            List.of(List.of("a"), "b"),
            new Pair("a", null),
            new Pair("a", "\\N"),
            "\0",
            "\\u0000",
            longText + "1",
            longText + "2");
    assertThat(values.stream().map(LimitTest::key))
        .doesNotHaveDuplicates()
        .allMatch(key -> key.length() <= 160 && !key.contains("\0"));
  }

  @Test
  void aKeyOfAnotherClassIsRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> key(Map.of()))
        .withMessageContainingAll("\"k\"", "list or record");
  }

  @Test
  void aNullKeyExemptsTheJob() {
    assertThat(SYNC.limit(Limit.running(1).per(args -> null)).with(1).limitKeys()).isEmpty();
  }

  @Test
  void unnamedLimitsOfOneTypeStayApart() {
    assertThat(
            SYNC.limit(Limit.running(1))
                .limit(Limit.running(2))
                .limit(Limit.waiting(1))
                .with(1)
                .limitKeys())
        .doesNotHaveDuplicates()
        .hasSize(3);
  }

  @Test
  void nonsenseIsRefusedWhereItIsDeclared() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Limit.running(0))
        .withMessageContaining("at least 1");
    assertThatIllegalArgumentException().isThrownBy(() -> Limit.starts(1, Duration.ZERO));
    assertThatIllegalStateException().isThrownBy(() -> Limit.running(1).replacing());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> KEYED.limit(Limit.waiting(1).named("k")))
        .withMessageContaining("two limits");
  }
}
