package dev.sluice.internal.schedule;

import static org.assertj.core.api.Assertions.assertThat;

import com.cronutils.model.CronType;
import com.cronutils.model.definition.CronDefinitionBuilder;
import com.cronutils.model.time.ExecutionTime;
import com.cronutils.parser.CronParser;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Random;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.scheduling.support.CronExpression;

/** Asks two cron libraries, in UTC and only where they agree with crontab. */
class CronOraclesTest {
  private final Random random = new Random(19_750_501);

  // Spring joins the two day fields with "and", so one of them is always a wildcard here.
  @Test
  void springFindsTheSameTicksForSixFields() {
    for (int round = 0; round < 400; round++) {
      String dayOfMonth = pick(field(1, 28), field(1, 28), "L", "L-" + random.nextInt(1, 20));
      String dayOfWeek =
          pick(
              list(1, 7),
              "MON-FRI",
              random.nextInt(1, 8) + "L",
              random.nextInt(1, 8) + "#" + random.nextInt(1, 5));
      boolean byDate = random.nextBoolean();
      String text =
          String.join(
              " ",
              field(0, 59),
              field(0, 59),
              field(0, 23),
              byDate ? dayOfMonth : "?",
              field(1, 12),
              byDate ? "*" : dayOfWeek);
      assertSameTicks(text, CronExpression.parse(text)::next);
    }
  }

  @Test
  void cronUtilsFindsTheSameTicksWhenBothDayFieldsAreSet() {
    CronParser parser = new CronParser(CronDefinitionBuilder.instanceDefinitionFor(CronType.UNIX));
    for (int round = 0; round < 150; round++) {
      String text = String.join(" ", list(0, 59), list(0, 23), list(1, 28), "*", list(1, 6));
      ExecutionTime oracle = ExecutionTime.forCron(parser.parse(text));
      assertSameTicks(text, time -> oracle.nextExecution(time).orElseThrow());
    }
  }

  // Spring skips a month that ends on the Sunday named, where Quartz takes the Friday: so no 28W.
  @Test
  void springFindsTheSameWorkdaysAndTheSameDaysThatMatchBothFields() {
    for (int round = 0; round < 200; round++) {
      String workday = "0 0 9 " + pick("L", "1", "" + random.nextInt(1, 28)) + "W * ?";
      assertSameTicks(workday, CronExpression.parse(workday)::next);
      String both = "0 0 9 " + list(1, 28) + " * " + list(1, 7);
      assertSameTicks(both + "&", CronExpression.parse(both)::next);
    }
  }

  @Test
  void cronUtilsFindsTheSameTicksForQuartzLinesWithAYear() {
    CronParser parser =
        new CronParser(CronDefinitionBuilder.instanceDefinitionFor(CronType.QUARTZ));
    for (int round = 0; round < 100; round++) {
      String days = pick(list(1, 28) + " * ?", "LW * ?", "? * MON-FRI", "? * TUE#2");
      String years = pick("*", list(2035, 2060), "2020/" + random.nextInt(1, 9));
      String text = String.join(" ", "0", list(0, 59), list(0, 23), days, years);
      ExecutionTime oracle = ExecutionTime.forCron(parser.parse(text));
      assertSameTicks(text, time -> oracle.nextExecution(time).orElseThrow());
    }
  }

  private void assertSameTicks(String text, UnaryOperator<ZonedDateTime> oracle) {
    Instant after = Instant.ofEpochSecond(random.nextLong(1_700_000_000L, 2_000_000_000L));
    List<Instant> expected =
        Stream.iterate(after.atZone(ZoneOffset.UTC), oracle)
            .skip(1)
            .limit(6)
            .map(ZonedDateTime::toInstant)
            .toList();
    assertThat(Ticks.first(6, text, after)).as("%s after %s", text, after).isEqualTo(expected);
  }

  private String field(int min, int max) {
    int step = random.nextInt(1, max / 2);
    return pick(
        "*",
        "*/" + step,
        random.nextInt(min, max) + "/" + step,
        range(min, max) + "/" + step,
        list(min, max),
        list(min, max));
  }

  private String list(int min, int max) {
    String value = Integer.toString(random.nextInt(min, max + 1));
    return pick(value, value, range(min, max), value + "," + range(min, max));
  }

  private String range(int min, int max) {
    int from = random.nextInt(min, max);
    return from + "-" + random.nextInt(from + 1, max + 1);
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
