package dev.sluice.internal.schedule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.SoftAssertions.assertSoftly;

import dev.sluice.Schedule;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.scheduling.support.CronExpression;

/** Schedules as the users of other schedulers write them. Spring's cron says what each means. */
class SpellingsTest {
  private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

  @Test
  void englishIsReadAsFugitReadsIt() {
    assertSameAsSpring(
        """
        every hour at minute 12                      | 0 12 * * * *
        every 12h at min 50                          | 0 50 */12 * * *
        every hour on minutes 10 and 40              | 0 10,40 * * * *
        every hour at :15 on weekdays                | 0 15 * * * MON-FRI
        every hour at 5 minutes past the hour        | 0 5 * * * *
        every hour on the hour                       | 0 0 * * * *
        every day on the hour                        | 0 0 * * * *
        every minute at second 10                    | 10 * * * * *
        at 5am every day                             | 0 0 5 * * *
        at 5am, everyday                             | 0 0 5 * * *
        at 9:30 every monday Asia/Tokyo              | 0 30 9 * * MON | Asia/Tokyo
        At 02:00 Asia/Tokyo every day                | 0 0 2 * * * | Asia/Tokyo
        at minute 5 every hour                       | 0 5 * * * *
        at noon                                      | 0 0 12 * * *
        on mondays at 9                              | 0 0 9 * * MON
        from monday to friday at 19:22               | 0 22 19 * * MON-FRI
        every 5m                                     | 0 */5 * * * *
        every 15s                                    | */15 * * * * *
        every 3 hrs                                  | 0 0 */3 * * *
        every 1d at 4                                | 0 0 4 * * *
        every six hours                              | 0 0 */6 * * *
        every half hour                              | 0 */30 * * * *
        every day at five                            | 0 0 5 * * *
        every day at five o'clock                    | 0 0 5 * * *
        every day at 9.30pm                          | 0 30 21 * * *
        every day 09:00                              | 0 0 9 * * *
        every wed or Monday at 5pm and 11            | 0 0 11,17 * * MON,WED
        every day at 5 pm on America/Bogota          | 0 0 17 * * * | America/Bogota
        every 15th of the month                      | 0 0 0 15 * *
        every 1st and 15th of the month at 9am       | 0 0 9 1,15 * *
        every first of the month at midnight         | 0 0 0 1 * *
        every last day of the month at 23:00         | 0 0 23 L * *
        every second tuesday of each month           | 0 0 0 * * TUE#2
        every first monday at 8                      | 0 0 8 * * MON#1
        on the 1st of every month at 6am             | 0 0 6 1 * *
        last friday of every month                   | 0 0 0 * * 5L
        every month on days 1,15 at 10:00            | 0 0 10 1,15 * *
        every month on the last weekday              | 0 0 0 LW * *
        every quarter                                | 0 0 0 1 1,4,7,10 *
        every december 25th at 9                     | 0 0 9 25 12 *
        every 1st of april                           | 0 0 0 1 4 *
        every weekday 8am to 5pm                     | 0 0 8-17 * * MON-FRI
        every hour, from 8am to 5pm                  | 0 0 8-17 * * *
        every minute from 8am to 5pm                 | 0 * 8-16 * * *
        every weekday 8am to 5pm on minute 10 and 30 | 0 10,30 8-16 * * MON-FRI
        every 2 hours between 21:00 and 3:00         | 0 0 21,23,1,3 * * *
        daily at 9am                                 | 0 0 9 * * *
        weekly on monday at 8am                      | 0 0 8 * * MON
        """);
  }

  @Test
  void linesOfWheneverAreReadWithTheirPunctuation() {
    assertSameAsSpring(
        """
        every 3.hours                           | 0 0 */3 * * *
        every 1.day, at: '00:01 am'             | 0 1 0 * * *
        every 1.day, at: ['4:30 am', '6:30 pm'] | 0 30 4,18 * * *
        every :sunday, :at => "12pm"            | 0 0 12 * * SUN
        """);
  }

  @Test
  void cronLinesOfKubernetesQuartzAndFugitAreRead() {
    assertSameAsSpring(
        """
        CRON_TZ=Asia/Tokyo 30 4 * * *      | 0 30 4 * * * | Asia/Tokyo
        TZ=America/Bogota @daily           | 0 0 0 * * * | America/Bogota
        TZ=UTC every day at 5 UTC          | 0 0 5 * * *
        @every 5m                          | 0 */5 * * * *
        @every 1h0m0s                      | 0 0 * * * *
        @noon                              | 0 0 12 * * *
        0 0 12 1/1 * ? *                   | 0 0 12 * * *
        0 15 10 ? * MON-FRI * Asia/Tokyo   | 0 15 10 * * MON-FRI | Asia/Tokyo
        0 9 15W * *                        | 0 0 9 15W * *
        0 0 9 LW * ?                       | 0 0 9 LW * *
        0 0 last * *                       | 0 0 0 L * *
        0 0 -2 * *                         | 0 0 0 L-1 * *
        0 0 * * fri#last                   | 0 0 0 * * 5L
        0 0 * * fri#-1                     | 0 0 0 * * 5L
        /15 * * * *                        | 0 */15 * * * *
        0 9 1-7 * mon&                     | 0 0 9 1-7 * MON
        """);
  }

  @Test
  void intervalsThatDoNotFitTheClockKeepTheirRhythm() {
    assertThat(Ticks.first(9, "@every 1h30m", START))
        .isEqualTo(Ticks.first(9, "every 90 minutes", START));
    assertThat(Ticks.first(9, "every 5 hours at minute 10", START))
        .isEqualTo(
            Ticks.first(9, "every 5 hours", START.minusSeconds(600)).stream()
                .map(tick -> tick.plusSeconds(600))
                .toList());
  }

  @Test
  void daysOfTheWeekNeedNoEvery() {
    assertSameAsSpring(
        """
        mondays at 9am                 | 0 0 9 * * MON
        Monday and Friday at 17:00     | 0 0 17 * * MON,FRI
        mon-fri at 8                   | 0 0 8 * * MON-FRI
        weekdays at 9:00 Europe/Berlin | 0 0 9 * * MON-FRI | Europe/Berlin
        weekends at noon               | 0 0 12 * * SAT,SUN
        every business day at 8        | 0 0 8 * * MON-FRI
        at 8 every working day         | 0 0 8 * * MON-FRI
        """);
  }

  @Test
  void aScheduleEndsWithItsLastYear() {
    Schedule schedule = Schedule.parse("0 0 0 1 1 ? 2027,2030");

    assertThat(schedule.next(START)).contains(Instant.parse("2027-01-01T00:00:00Z"));
    assertThat(schedule.next(Instant.parse("2030-01-01T00:00:00Z"))).isEmpty();
  }

  @Test
  void whatCouldMeanTwoThingsIsRefusedWithARemedy() {
    assertSoftly(
        softly ->
            rows(
                """
                every 4M                         | write "4 months" or "4 minutes"
                every 2nd monday                 | "of the month"
                every hour at 15                 | "at minute 15"
                every 5 minutes at minute 7      | is not within the interval
                every day at 9 from 10am to 11am | times of day or an interval
                @every 500ms                     | found "500ms"
                TZ=UTC+2 0 9 * * *               | time zone "utc+2" is unknown
                TZ=Asia/Tokyo 0 9 * * * UTC      | two time zones
                0 12 * * ? *                     | put 0 before it
                0 0 0 1 1 ? 2030-2027            | year "2030-2027"
                0 0 32W * *                      | day-of-month "32" is not allowed
                """,
                (text, row) ->
                    softly
                        .assertThatIllegalArgumentException()
                        .as(text)
                        .isThrownBy(() -> Schedule.parse(text))
                        .withMessageContaining(row[1])));
  }

  private static void assertSameAsSpring(String table) {
    assertSoftly(
        softly ->
            rows(
                table,
                (text, row) -> {
                  ZoneId zone = ZoneId.of(row.length > 2 ? row[2] : "UTC");
                  List<Instant> expected =
                      Stream.iterate(START.atZone(zone), CronExpression.parse(row[1])::next)
                          .skip(1)
                          .limit(text.startsWith("every minute") ? 600 : 60)
                          .map(ZonedDateTime::toInstant)
                          .toList();
                  softly
                      .assertThatCode(
                          () ->
                              assertThat(Ticks.first(expected.size(), text, START))
                                  .isEqualTo(expected))
                      .as(text)
                      .doesNotThrowAnyException();
                }));
  }

  private static void rows(String table, BiConsumer<String, String[]> check) {
    table.lines().map(line -> line.split(" +\\| ", -1)).forEach(row -> check.accept(row[0], row));
  }
}
