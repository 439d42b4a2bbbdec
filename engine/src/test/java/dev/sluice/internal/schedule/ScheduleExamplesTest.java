package dev.sluice.internal.schedule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.Schedule;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ScheduleExamplesTest {
  private static final Instant THURSDAY = Instant.parse("2026-01-01T00:00:00Z");

  @Test
  void cronFieldsFireWhenCrontabWould() {
    assertTicks(
        """
        */20 * * * * *     | 2026-01-01T00:00:20Z 2026-01-01T00:00:40Z 2026-01-01T00:01Z
        5/30 * * * *       | 2026-01-01T00:05Z 2026-01-01T00:35Z 2026-01-01T01:05Z
        0 22-2/2 * * *     | 2026-01-01T02:00Z 2026-01-01T22:00Z 2026-01-02T00:00Z
        0 0 * * 7          | 2026-01-04T00:00Z 2026-01-11T00:00Z
        0 0 * * sat-mon    | 2026-01-03T00:00Z 2026-01-04T00:00Z 2026-01-05T00:00Z 2026-01-10T00:00Z
        0 0 * * 7-1        | 2026-01-04T00:00Z 2026-01-05T00:00Z 2026-01-11T00:00Z
        0 0 * * fri-tue/2  | 2026-01-02T00:00Z 2026-01-04T00:00Z 2026-01-06T00:00Z 2026-01-09T00:00Z
        0 0 1 dec-feb ?    | 2026-02-01T00:00Z 2026-12-01T00:00Z 2027-01-01T00:00Z
        0 0 15,L 2 *       | 2026-02-15T00:00Z 2026-02-28T00:00Z
        0 0 31W * *        | 2026-01-30T00:00Z 2026-03-31T00:00Z 2026-05-29T00:00Z
        0 0 L-30 * *       | 2026-03-01T00:00Z 2026-05-01T00:00Z
        0 0 * * fri#L      | 2026-01-30T00:00Z 2026-02-27T00:00Z
        0 0 * * 7#1,mon#5  | 2026-01-04T00:00Z 2026-02-01T00:00Z 2026-03-01T00:00Z 2026-03-30T00:00Z
        0 0 13 * fri       | 2026-01-02T00:00Z 2026-01-09T00:00Z 2026-01-13T00:00Z
        0 0 */2 * fri      | 2026-01-09T00:00Z 2026-01-23T00:00Z
        0 0 30 2 mon       | 2026-02-02T00:00Z
        0 0 29 2 *         | 2028-02-29T00:00Z 2032-02-29T00:00Z
        0 0 * 2 sun#5      | 2032-02-29T00:00Z 2060-02-29T00:00Z 2088-02-29T00:00Z 2128-02-29T00:00Z
        """);
  }

  @Test
  void englishSaysWhatCronFieldsCannot() {
    assertTicks(
        """
        every day at 9:15, 5:45 pm  | 2026-01-01T09:15Z 2026-01-01T17:45Z 2026-01-02T09:15Z
        every day at 12 am and 12pm | 2026-01-01T12:00Z 2026-01-02T00:00Z
        every 3 days at 9           | 2026-01-01T09:00Z 2026-01-04T09:00Z
        every other friday          | 2026-01-02T00:00Z 2026-01-16T00:00Z
        every 2 weeks at 8 on mon   | 2026-01-12T08:00Z 2026-01-26T08:00Z
        every 5 months on the 10th  | 2026-04-10T00:00Z 2026-09-10T00:00Z 2027-02-10T00:00Z
        every month on the 31st     | 2026-01-31T00:00Z 2026-03-31T00:00Z
        every month on 2nd thursday | 2026-01-08T00:00Z 2026-02-12T00:00Z
        every 2 years on 4 july     | 2026-07-04T00:00Z 2028-07-04T00:00Z
        """);
  }

  @Test
  void aZoneMayEndEverySyntax() {
    assertTicks(
        """
        0 9 * * * Europe/Berlin             | 2026-01-01T08:00Z
        0 0 9 * * * EUROPE/berlin           | 2026-01-01T08:00Z
        0 9 * * * utc                       | 2026-01-01T09:00Z
        0 9 * * * +05:30                    | 2026-01-01T03:30Z
        0 9 * * 4 -05:00                    | 2026-01-01T14:00Z
        0 9 * * * UTC-8                     | 2026-01-01T17:00Z
        0 9 * * * gmt+5:45                  | 2026-01-01T03:15Z
        @daily asia/tokyo                   | 2026-01-01T15:00Z
        every hour Asia/Kolkata             | 2026-01-01T00:30Z
        every day at 9 in America/New York  | 2026-01-01T14:00Z
        """);
  }

  @Test
  void aFixedTimeThatIsSkippedFiresAtTheEndOfTheGap() {
    assertTicks(
        Instant.parse("2026-03-28T12:00:00Z"),
        """
        30 2 * * * Europe/Berlin     | 2026-03-29T03:00+02:00 2026-03-30T02:30+02:00
        0,30 2,3 * * * Europe/Berlin | 2026-03-29T03:00+02:00 2026-03-29T03:30+02:00
        """);
  }

  @Test
  void aFixedTimeThatRepeatsFiresAtItsFirstOccurrenceOnly() {
    assertTicks(
        Instant.parse("2026-10-24T12:00:00Z"),
        "30 2 * * * Europe/Berlin | 2026-10-25T02:30+02:00 2026-10-26T02:30+01:00");
    assertTicks(
        instant("2026-10-25T02:10+01:00"), "30 2 * * * Europe/Berlin | 2026-10-26T02:30+01:00");
  }

  @Test
  void aWildcardHourKeepsItsRhythmThroughBothChanges() {
    for (String day : List.of("2026-03-28T20:00Z", "2026-10-24T20:00Z")) {
      assertEvenlySpaced("30 * * * * Europe/Berlin", instant(day), Duration.ofHours(1));
      assertEvenlySpaced("every 20 minutes Europe/Berlin", instant(day), Duration.ofMinutes(20));
    }
  }

  @Test
  void anIntervalThatDoesNotFitTheClockKeepsATrueRhythm() {
    Instant beforeAChange = instant("2026-03-28T23:00Z");
    assertEvenlySpaced("every 7 minutes", beforeAChange, Duration.ofMinutes(7));
    assertEvenlySpaced("every 45 minutes Europe/Berlin", beforeAChange, Duration.ofMinutes(45));
    assertEvenlySpaced("every 5 hours Europe/Berlin", beforeAChange, Duration.ofHours(5));
    assertEvenlySpaced("every 90 seconds", beforeAChange, Duration.ofSeconds(90));
  }

  @Test
  void processesThatStartAtDifferentTimesFindTheSameTicks() {
    Instant late = THURSDAY.plusMillis(1_000_001);

    assertThat(Ticks.first(20, "every 7 minutes", THURSDAY))
        .containsSequence(Ticks.first(10, "every 7 minutes", late));
  }

  @Test
  void caseAndSpacingDoNotMatter() {
    List<Instant> expected = Ticks.first(10, "30 9 * * 1-5", THURSDAY);

    assertThat(
            List.of(
                " 30\t9  * *\u00a0Mon-FRI\n",
                "30 9 * * mon - wed , thursday, 5",
                "30 9 * / 1 * 1-5 Etc / utc",
                "EVERY  Weekday AT 9:30AM",
                "everyweekday at9 : 30 a.m.",
                "every mon-wed,thurs, and fridays at 09:30"))
        .allSatisfy(text -> assertThat(Ticks.first(10, text, THURSDAY)).isEqualTo(expected));
  }

  @Test
  void theNextTickIsStrictlyAfterToTheNanosecond() {
    for (String text : List.of("@daily", "@hourly", "every 90 minutes")) {
      Schedule schedule = Schedule.parse(text);
      assertThat(schedule.next(THURSDAY.minusNanos(1))).contains(THURSDAY);
      assertThat(schedule.next(THURSDAY).orElseThrow()).isAfter(THURSDAY);
      assertThat(schedule.next(THURSDAY.plusNanos(1))).isEqualTo(schedule.next(THURSDAY));
    }
  }

  @Test
  void theEndsOfTimeDoNotOverflow() {
    for (String text : List.of("@daily Europe/Berlin", "@hourly Europe/Berlin", "every 7 hours")) {
      assertThat(Schedule.parse(text).next(Instant.MAX)).isEmpty();
      assertThat(Schedule.parse(text).next(Instant.MIN)).isPresent();
    }
  }

  @Test
  void aParsedScheduleIsItsText() {
    assertThat(Schedule.parse("Every Day at NOON"))
        .hasToString("Every Day at NOON")
        .isEqualTo(Schedule.parse("Every Day at NOON"))
        .hasSameHashCodeAs(Schedule.parse("Every Day at NOON"))
        .isNotEqualTo(Schedule.parse("@daily"));
  }

  @Test
  void aBadScheduleNamesItsFieldAndWhatToWrite() {
    """
                             | it is empty; write cron fields
    often                    | a shorthand such as "@daily"
    * * * *                  | it has 4 fields; write five
    0 0 0 * * * 2030 1       | it has 8 fields
    60 * * * * *             | second "60" is not allowed; write a number from 0 to 59
    99999999999 * * * *      | minute "99999999999" is not allowed
    */0 * * * *              | minute "*/0" has a bad step; write a number from 1 to 60
    1,,2 * * * *             | minute "1,,2" has an empty item
    0 ? * * *                | hour "?" is for day-of-month and day-of-week only; write *
    0 0 9 -1 * *             | day-of-month "-1" is not a value
    0 0 0 * *                | day-of-month "0" is not allowed; write a number from 1 to 31
    0 0 15X * *              | day-of-month "15x" is not allowed
    0 0 L-31 * *             | write L, or L-1 to L-30
    0 0 31 apr,jun *         | never fires
    0 0 */31 * mon#2         | never falls on day-of-week "mon#2"
    0 0 * mon *              | month "mon" is not allowed; write a number from 1 to 12
    0 0 * * 8                | day-of-week "8" is not allowed
    0 0 * * L                | write FRI#L or 5L
    0 0 * * mon#6            | write 1 to 5 or L after the #
    0 9 * * * Eurpe/Paris    | such as Europe/Paris
    0 9 * * * PST            | time zone "pst" is unknown
    0 9 * * * +25:00         | time zone "+25:00" is not an offset
    @reboot                  | shorthand "@reboot" is unknown; write @hourly
    every                    | expected a unit or a day of the week but found nothing more
    every monkey             | found "monkey"
    every 0 minutes          | interval "0" is not allowed
    every 9999999999 hours   | write a number from 1 to 8784
    every 7 minutes on mon   | only a time zone may follow
    every hour at 9          | use cron fields
    every day at             | expected a time of day
    every day at 13 pm       | the hour of "13 pm" is not allowed
    every day at 9:5         | the minute of "9:5" is not allowed
    every month on the 32nd  | day-of-month "32" is not allowed
    every month on 6th mon   | write first to fifth, or last
    every year on the 3rd    | expected a month
    every year on feb 30     | never fires
    """
        .lines()
        .map(row -> row.split("\\|", -1))
        .forEach(
            row ->
                assertThatIllegalArgumentException()
                    .as(row[0])
                    .isThrownBy(() -> Schedule.parse(row[0]))
                    .withMessageStartingWith("Schedule \"" + row[0].strip() + "\"")
                    .withMessageContaining(row[1].strip()));
  }

  @Test
  void anErrorRepeatsNeitherControlCharactersNorAHugeText() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Schedule.parse("0 \u001b[2J\n* * *"))
        .withMessageContaining("\"0 <U+001B>[2J * * *\"")
        .withMessageNotContaining("\u001b");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Schedule.parse("1,".repeat(5_000) + "1 * * * *"))
        .withMessageContaining("write at most 1000")
        .withMessageNotContaining("1,1");
  }

  private static void assertTicks(String table) {
    assertTicks(THURSDAY, table);
  }

  private static void assertTicks(Instant after, String table) {
    for (String line : table.lines().toList()) {
      String[] row = line.split(" +\\| ", -1);
      List<Instant> expected =
          Stream.of(row[1].split(" ", -1)).map(ScheduleExamplesTest::instant).toList();
      assertThat(Ticks.first(expected.size(), row[0], after)).as(row[0]).isEqualTo(expected);
    }
  }

  private static void assertEvenlySpaced(String text, Instant after, Duration gap) {
    List<Instant> ticks = Ticks.first(50, text, after);
    assertThat(ticks)
        .as(text)
        .isEqualTo(Stream.iterate(ticks.get(0), tick -> tick.plus(gap)).limit(50).toList());
  }

  private static Instant instant(String text) {
    return OffsetDateTime.parse(text).toInstant();
  }
}
