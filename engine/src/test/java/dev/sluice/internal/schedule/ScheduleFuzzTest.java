package dev.sluice.internal.schedule;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Schedule;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

// In a thread of its own, so that a parser that spins fails the test and does not hang the build.
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ScheduleFuzzTest {
  private static final int ROUNDS = 20_000;
  private static final Instant START = Instant.parse("2026-03-29T00:59:59.5Z");
  private static final List<String> SEEDS =
      List.of(
          "*/15 9-17 * * mon-fri",
          "0 0,30 22-2/2 L-3 jan,jul ? Europe/Berlin",
          "0 0 29 2 5#3,6L +05:30",
          "@weekly utc-8",
          "TZ=Asia/Tokyo 0 0 9 15W,LW * 2#3& *",
          "at minute 5 every 2h from 9pm to 3:00",
          "every 7 minutes",
          "every 2 hours on weekends",
          "every other monday and friday at 9:30 am, noon in Asia/Tokyo",
          "every 3 months on the last friday and the 15th at 17:00:30",
          "every 2 years on february 28");
  private static final List<String> PIECES =
      List.of(
          ("*|?|,|-|/|#|:|@|+|$|\\|%| |\n|\0|L|0|1|7|12|31|60|999999999|2147483648|every|at|on|and"
                  + "|to|last|day|week|may|sun|pm|UTC|/Paris|\u0130|\u0663|\ud83d")
              .split("\\|", -1));

  @Test
  void anyTextEitherFiresOrIsRefusedWithAdvice() {
    Random random = new Random(20_260_329);
    List<String> accepted = new ArrayList<>();
    for (int round = 0; round < ROUNDS; round++) {
      String text = mutate(SEEDS.get(random.nextInt(SEEDS.size())), random);
      if (firesOrIsRefused(text)) {
        accepted.add(text);
      }
    }

    assertThat(accepted.size()).isBetween(ROUNDS / 20, ROUNDS / 2);
    for (String text : accepted.subList(0, ROUNDS / 20)) {
      String shouted = "\t" + text.toUpperCase(Locale.ROOT).replace(" ", "  ");
      assertThat(Ticks.first(2, shouted, START)).as(text).isEqualTo(Ticks.first(2, text, START));
    }
  }

  @Test
  void longRunsOfOnePieceDoNotStallTheParser() {
    for (String start : List.of("0 0 * * ", "every day at 1", "every year on ")) {
      for (String piece : PIECES) {
        String text = start + piece.repeat(980 / piece.length()) + "!";
        assertThat(firesOrIsRefused(text)).as(text).isFalse();
      }
    }
  }

  private static boolean firesOrIsRefused(String text) {
    Schedule schedule;
    try {
      schedule = Schedule.parse(text);
    } catch (RuntimeException refusal) {
      assertThat(refusal).as(text).isExactlyInstanceOf(IllegalArgumentException.class);
      assertThat(refusal.getMessage()).startsWith("Schedule ").contains("; ").doesNotContain("\n");
      return false;
    }
    assertThat(schedule.next(START).orElse(START)).as(text).isAfter(START);
    return true;
  }

  private static String mutate(String seed, Random random) {
    StringBuilder text = new StringBuilder(seed);
    for (int edits = 1 + random.nextInt(2); edits > 0; edits--) {
      int start = random.nextInt(text.length() + 1);
      int end = Math.min(text.length(), start + random.nextInt(4));
      text.replace(
          start, end, random.nextInt(4) == 0 ? "" : PIECES.get(random.nextInt(PIECES.size())));
    }
    return text.toString();
  }
}
