package dev.sluice.benchmarks.harness;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.benchmarks.contender.Messages.RunCount;
import java.util.Base64;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AuditTest {
  @Test
  void processesMayShareTheJobsBetweenThem() {
    assertThatCode(() -> audit(4, ran(0, 2), ran(1, 3))).doesNotThrowAnyException();
  }

  @Test
  void aJobThatRanTwiceDoesNotHideOneThatNeverRan() {
    assertThatThrownBy(() -> audit(4, ran(0, 1), ran(1, 3)))
        .hasMessageContaining("1 never ran, and 1 runs were extra");
  }

  @Test
  void aRepeatFailsTheRound() {
    assertThatThrownBy(() -> audit(2, ran(0, 1, 1))).hasMessageContaining("1 runs were extra");
  }

  @Test
  void aJobThatNobodyEnqueuedFailsTheRound() {
    assertThatThrownBy(() -> audit(2, ran(0, 7))).hasMessageContaining("1 never ran");
  }

  private static void audit(int jobs, RunCount... runCounts) {
    Audit.eachRanOnce(Contender.SLUICE, jobs, List.of(runCounts));
  }

  private static RunCount ran(int... numbers) {
    var seen = new BitSet();
    IntStream.of(numbers).forEach(seen::set);
    return new RunCount(numbers.length, Base64.getEncoder().encodeToString(seen.toByteArray()));
  }
}
