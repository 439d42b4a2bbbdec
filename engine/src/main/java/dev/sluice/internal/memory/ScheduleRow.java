package dev.sluice.internal.memory;

import dev.sluice.internal.store.NewJob;
import java.time.Instant;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** One stored schedule. */
final class ScheduleRow {
  final String name;
  String schedule;
  NewJob job;
  long version;
  boolean enabled = true;
  int runRequests;
  Instant lastTick;
  @Nullable Instant next;
  @Nullable Instant lastRun;
  OptionalLong lastJobId = OptionalLong.empty();

  /** When a worker must next take it. Only {@link ScheduleTable} changes it. */
  long lookAt = Micros.NEVER;

  ScheduleRow(String name, String schedule, NewJob job, Instant start, Instant first) {
    this.name = name;
    this.schedule = schedule;
    this.job = job;
    lastTick = start;
    next = first;
  }

  /** When its next tick is due, if it is on. */
  long dueAt() {
    return enabled && next != null ? Micros.of(next) : Micros.NEVER;
  }
}
