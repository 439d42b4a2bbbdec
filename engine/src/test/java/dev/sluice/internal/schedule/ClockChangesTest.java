package dev.sluice.internal.schedule;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Schedule;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.zone.ZoneOffsetTransition;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

/** Compares schedules with a model that only watches a zone's clock, step by step. */
class ClockChangesTest {
  private static final Duration REACH = Duration.ofHours(26);
  // Since 1980 every offset is whole minutes.
  private static final Instant FROM = Instant.parse("1980-01-03T00:00:00Z");
  private static final Instant UNTIL = Instant.parse("2040-01-01T00:00:00Z");

  private final Random random = new Random(20_261_025);

  @Test
  void everyZoneIsReadInAnyCase() {
    for (String id : ZoneId.getAvailableZoneIds()) {
      Instant noon = LocalDateTime.of(2026, 7, 1, 12, 0).atZone(ZoneId.of(id)).toInstant();
      Schedule schedule = Schedule.parse("0 12 * * * " + id.toUpperCase(Locale.ROOT));
      assertThat(schedule.next(noon.minusSeconds(1))).as(id).contains(noon);
    }
  }

  @Test
  void ticksAgreeWithTheModelAroundEveryClockChange() {
    // Zones share most of their changes, and a shared one proves nothing new.
    Set<ZoneOffsetTransition> seen = new HashSet<>();
    for (String id : new TreeSet<>(ZoneId.getAvailableZoneIds())) {
      ZoneId zone = ZoneId.of(id);
      for (ZoneOffsetTransition change : changes(zone)) {
        if (seen.add(change)) {
          check(zone, change);
        }
      }
    }
    assertThat(seen.size()).isGreaterThan(3_000);
  }

  private void check(ZoneId zone, ZoneOffsetTransition change) {
    boolean wildcard = random.nextInt(4) == 0;
    LocalDateTime near = change.getDateTimeBefore().plusMinutes(random.nextInt(-90, 90));
    int hour = near.getHour();
    int otherHour = random.nextInt(24);
    int minute = near.getMinute() / 15 * 15;
    int otherMinute = random.nextInt(4) * 15;
    boolean oneDay = random.nextInt(4) == 0;
    String text =
        "%s,%s %s * * %s %s"
            .formatted(
                minute,
                otherMinute,
                wildcard ? "*" : hour + "," + otherHour,
                oneDay ? near.getDayOfWeek() : "*",
                zone);
    Predicate<LocalDateTime> due =
        clock ->
            (clock.getMinute() == minute || clock.getMinute() == otherMinute)
                && (wildcard || clock.getHour() == hour || clock.getHour() == otherHour)
                && (!oneDay || clock.getDayOfWeek() == near.getDayOfWeek());
    Instant start = change.getInstant().minus(REACH);
    Instant end = change.getInstant().plus(REACH);
    NavigableSet<Instant> expected = watch(zone, start, end, step(change), due, wildcard);

    Schedule schedule = Schedule.parse(text);
    assertThat(Ticks.following(schedule, start).takeWhile(end::isAfter).toList())
        .as("%s at %s", text, change)
        .isEqualTo(List.copyOf(expected));
    Instant between = change.getInstant().plusMillis(random.nextInt(-3_600_000, 3_600_000));
    assertThat(schedule.next(between).filter(end::isAfter).orElse(null))
        .as("%s after %s", text, between)
        .isEqualTo(expected.higher(between));
  }

  /** A wildcard hour fires when the clock shows a time; a fixed one when it first passes it. */
  private static NavigableSet<Instant> watch(
      ZoneId zone,
      Instant start,
      Instant end,
      Duration step,
      Predicate<LocalDateTime> due,
      boolean wildcard) {
    NavigableSet<Instant> ticks = new TreeSet<>();
    LocalDateTime furthest = LocalDateTime.ofInstant(start, zone);
    for (Instant now = start.plus(step); now.isBefore(end); now = now.plus(step)) {
      LocalDateTime clock = LocalDateTime.ofInstant(now, zone);
      boolean passed = false;
      while (furthest.isBefore(clock)) {
        furthest = furthest.plus(step);
        passed |= due.test(furthest);
      }
      if (wildcard ? due.test(clock) : passed) {
        ticks.add(now);
      }
    }
    return ticks;
  }

  /** Nearly every change falls on quarter hours, which spares the model most of its steps. */
  private static Duration step(ZoneOffsetTransition change) {
    boolean quarters =
        change.toEpochSecond() % 900 == 0
            && change.getOffsetBefore().getTotalSeconds() % 900 == 0
            && change.getOffsetAfter().getTotalSeconds() % 900 == 0;
    return Duration.ofMinutes(quarters ? 15 : 1);
  }

  private static List<ZoneOffsetTransition> changes(ZoneId zone) {
    List<ZoneOffsetTransition> changes = new ArrayList<>();
    ZoneOffsetTransition change = zone.getRules().nextTransition(FROM);
    while (change != null && change.getInstant().isBefore(UNTIL)) {
      changes.add(change);
      change = zone.getRules().nextTransition(change.getInstant());
    }
    return changes;
  }
}
