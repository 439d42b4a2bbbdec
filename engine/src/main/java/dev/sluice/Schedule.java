package dev.sluice;

import dev.sluice.internal.schedule.ScheduleParser;
import java.time.Instant;
import java.util.Optional;

/**
 * When a recurring job is due. Parse one from text, or write it as a function of the last run:
 * {@code last -> Optional.of(last.plusSeconds(90))}.
 *
 * <p>Every process works out ticks for itself, so a function must give the same answer for the same
 * argument everywhere. It must not block.
 */
@FunctionalInterface
public interface Schedule {

  /**
   * Reads a cron expression of five to seven fields ({@code 30 9 * * mon-fri}), a shorthand
   * ({@code @daily}) or plain English ({@code every weekday at 9:30 am}). A time zone may end any
   * of them; the default is UTC. Letter case and spacing do not matter. A line that Spring, Quartz
   * or Kubernetes would read in another way is logged with a warning.
   *
   * <p>When the clocks change, a fixed time of day fires once: at its first occurrence if it
   * repeats, and at the end of the gap if it is skipped. A schedule that fires in every hour keeps
   * its rhythm.
   *
   * @param text the schedule
   * @return an immutable schedule whose {@code toString()} is {@code text}
   * @throws IllegalArgumentException if the text is not a schedule or never fires; the message
   *     names the field and says what to write instead
   */
  static Schedule parse(String text) {
    return new ParsedSchedule(text, ScheduleParser.parse(text));
  }

  /**
   * Finds the next tick.
   *
   * @param after the last tick, or any other instant to search from
   * @return the first tick strictly after {@code after}, or empty if there are no more
   */
  Optional<Instant> next(Instant after);
}
