package dev.sluice.internal.engine;

import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.JobFilter;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class OperatorInputTest {
  @AutoClose private final TappedStore store = new TappedStore();
  private final Sluice sluice = store.engine();

  private static void assertRefused(Mono<?> call, String problem) {
    assertThatIllegalArgumentException().isThrownBy(call::block).withMessageContaining(problem);
  }

  @Test
  void textThatCannotBeStoredIsRefusedByName() {
    assertRefused(sluice.pauses().pause(Pauses.Scope.LABEL, "a\0"), "A label");
    assertRefused(sluice.pauses().pause(Pauses.Scope.QUEUE, "mail*"), "mail*");
    assertRefused(sluice.pauses().setFuse("", "why"), "type's name");
    assertRefused(sluice.pauses().setFuse("send", "x".repeat(10_001)), "reason");
    assertRefused(sluice.crons().enable("a\0"), "cron entry's name");
  }

  @Test
  void numbersAndTimesOutOfRangeAreRefused() {
    assertRefused(sluice.jobs().page(JobFilter.all(), 0, Duration.ofSeconds(1)), "size");
    assertRefused(sluice.jobs().reschedule(JobFilter.all(), Instant.MAX), "9999");
    assertRefused(sluice.jobs().cleanUp(Duration.ofSeconds(-1)), "retention");
  }
}
