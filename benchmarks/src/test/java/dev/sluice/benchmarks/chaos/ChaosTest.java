package dev.sluice.benchmarks.chaos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The short form of the crash test: each fault once. */
@Timeout(180)
@Tag("slow")
class ChaosTest {
  private static final int JOBS = 30_000;

  @Test
  void everyGuaranteeHoldsThroughEveryFault() throws IOException {
    Findings findings = Trial.run(plan(1, true), System.err::println);

    assertThat(findings.breaches()).as(findings.markdown()).isEmpty();
    assertThat(findings.recoveries()).containsOnlyKeys(Fault.values());
    assertThat(findings.counts().get("Jobs accepted")).isGreaterThanOrEqualTo(JOBS);
    assertThat(
            List.of(
                "Jobs rolled back",
                "Failed attempts",
                "Interrupted attempts",
                "Effects",
                "Durable jobs",
                "Limited jobs",
                "Ordered jobs",
                "Encrypted jobs",
                "Jobs in chunks",
                "Ticks of a stored schedule",
                "Batch callbacks",
                "Cron ticks"))
        .allSatisfy(name -> assertThat(findings.counts().get(name)).as(name).isPositive());
  }

  @Test
  @Tag("repeat")
  void withoutTheFenceAThawedWorkerRepeatsAnEffectAndTheCheckFails() throws IOException {
    Findings findings = Trial.run(plan(2, false), System.err::println);

    assertThat(findings.passed()).isFalse();
    assertThat(findings.breaches().get(Promise.EFFECTS))
        .as(findings.markdown())
        .anyMatch(breach -> breach.endsWith("took effect 2 times"));
  }

  @Test
  void aFenceThatCannotBeFoundIsAnError() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Fence.replace("select 1", "owner = job_owner", ""))
        .withMessageContaining("no longer holds \"owner = job_owner\"");
  }

  @Test
  void theSeedChoosesTheSchedule() {
    assertThat(plan(1, true).schedule())
        .isEqualTo(plan(1, true).schedule())
        .isNotEqualTo(plan(2, true).schedule());
  }

  private static Plan plan(long seed, boolean fenced) {
    return new Plan(JOBS, seed, Duration.ofSeconds(2), 3, 1, fenced);
  }
}
