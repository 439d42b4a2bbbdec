package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LimitKeysTest {
  private static final JobType<String> SYNC = JobType.of("sync", String.class);
  private static final Duration MINUTE = Duration.ofMinutes(1);

  private static int version(int a, int b) {
    return LimitKeys.version(
        SYNC.limit(Limit.running(a).named("a")).limit(Limit.running(b).named("b")));
  }

  @Test
  void onlyLimitsOnStartingHaveAVersion() {
    assertThat(LimitKeys.version(SYNC)).isZero();
    assertThat(LimitKeys.version(SYNC.limit(Limit.waiting(1)))).isZero();
    assertThat(LimitKeys.version(SYNC.limit(Limit.starts(1, MINUTE)))).isNotZero();
  }

  @Test
  void theVersionFollowsTheDeclarationsButNotTheirOrder() {
    Set<Integer> versions = new HashSet<>();
    IntStream.range(0, 900).forEach(i -> versions.add(version(1 + i / 30, 1 + i % 30)));
    assertThat(versions).hasSize(900);
    assertThat(
            LimitKeys.version(
                SYNC.limit(Limit.running(2).named("b")).limit(Limit.running(1).named("a"))))
        .isEqualTo(version(1, 2));
  }

  @Test
  void eachLimitBecomesASlotOrATicketUnlessItsKeyIsNull() {
    JobType<String> type =
        SYNC.limit(Limit.running(1).named("shop").<String>per(shop -> shop).max(String::length))
            .limit(Limit.starts(5, MINUTE).named("rate"))
            .limit(Limit.running(1).named("exempt").per(shop -> null))
            .limit(Limit.waiting(1).named("once").replacing());
    assertThat(LimitKeys.startLimits(type, "abc", "").slots())
        .containsExactly(
            new StartLimits.Slot("shop/abc", 3, null), new StartLimits.Slot("rate", 5, MINUTE));
    assertThat(LimitKeys.tickets(type, "abc", "", Encryption.NONE))
        .containsExactly(
            new NewJob.Ticket("once", "once", Limit.Kind.WAITING, 1, null, true, null, List.of()));
  }
}
