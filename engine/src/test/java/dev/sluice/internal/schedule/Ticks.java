package dev.sluice.internal.schedule;

import dev.sluice.Schedule;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;

/** Follows a schedule from tick to tick. */
final class Ticks {
  private Ticks() {}

  static List<Instant> first(int count, String schedule, Instant after) {
    return following(Schedule.parse(schedule), after).limit(count).toList();
  }

  static Stream<Instant> following(Schedule schedule, Instant after) {
    return Stream.iterate(after, tick -> schedule.next(tick).orElseThrow()).skip(1);
  }
}
