package dev.sluice.internal.schedule;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Schedule;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A line that another cron reads in another way keeps its meaning, with a warning. */
class AmbiguousLinesTest {
  private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

  @Test
  void twoDayFieldsWithSecondsMayComeFromSpring() {
    assertThat(warningOf("0 0 9 1-7 * MON")).contains("WARN", "either", "Spring", "\"MON&\"");
    assertSameTicks("0 0 9 1-7 * MON", "0 9 1-7 * MON");
    assertSameTicks("0 0 9 1-7 * MON&", "0 9 * * MON#1");
  }

  @Test
  void dayNumbersBesideAQuestionMarkOrAYearMayComeFromQuartz() {
    assertThat(warningOf("0 30 17 ? * 2#3")).contains("\"TUE#3\" here", "\"MON#3\" in Quartz");
    assertThat(warningOf("0 0 9 ? * 2-6")).contains("\"TUE-SAT\" here", "\"MON-FRI\" in Quartz");
    assertThat(warningOf("0 0 9 * * 6L *")).contains("\"SAT#L\" here", "\"FRI#L\" in Quartz");
    assertSameTicks("0 30 17 ? * 2#3", "30 17 * * TUE#3");
  }

  @Test
  void aStepBesideAWeekdayMayComeFromKubernetes() {
    assertThat(warningOf("0 0 */2 * FRI")).contains("Kubernetes", "\"FRI&\"", "\"1-31/2\"");
    assertSameTicks("0 0 */2 * FRI", "0 0 1-31/2 * FRI&");
  }

  @Test
  void plainSpellingsGetNoWarning() {
    assertThat(
            List.of(
                "0 9 1-7 * MON",
                "0 0 9 1-7 * MON&",
                "0 30 17 ? * TUE#3",
                "0 30 17 * * 2#3",
                "0 0 9 ? * 0,6",
                "0 0 9 ? * 1-7",
                "0 0 9 1 * ? *",
                "0 0 */2 * FRI&",
                "0 0 1-31/2 * FRI"))
        .allSatisfy(text -> assertThat(warningOf(text)).as(text).isEmpty());
  }

  private static void assertSameTicks(String one, String other) {
    assertThat(Ticks.first(40, one, START)).isEqualTo(Ticks.first(40, other, START));
  }

  private static String warningOf(String schedule) {
    PrintStream usual = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, UTF_8));
    try {
      assertThat(Schedule.parse(schedule).next(START)).isPresent();
    } finally {
      System.setErr(usual);
    }
    return log.toString(UTF_8);
  }
}
