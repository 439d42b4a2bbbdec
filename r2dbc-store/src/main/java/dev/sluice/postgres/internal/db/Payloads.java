package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.Signal;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads the signals in a notification. Anyone may send one, so what makes no sense is ignored. */
final class Payloads {
  private Payloads() {}

  static void read(String payload, Consumer<Signal> receiver) {
    String[] previous = {};
    for (String line : payload.split("\n", -1)) {
      String[] fields = line.split(" ", 5);
      Signal signal = signal(fields, previous);
      if (signal != null) {
        receiver.accept(signal);
      }
      previous = fields;
    }
  }

  /**
   * A line of its own gives the end, since nodes of 0.1.0 read the rest of this one as the queue.
   */
  private static Lane lane(String[] fields, String[] previous) {
    Lane lane =
        new Lane(
            fields[4],
            Integer.parseInt(fields[1]),
            Long.parseLong(fields[2]),
            Long.parseLong(fields[3]));
    return previous.length == 3 && previous[0].equals("u")
        ? lane.endingAt(Long.parseLong(previous[1]), Long.parseLong(previous[2]))
        : lane;
  }

  private static @Nullable Signal signal(String[] fields, String[] previous) {
    try {
      return switch (fields[0] + fields.length) {
        case "r5" -> new Signal.Ready(lane(fields, previous));
        case "d2" ->
            new Signal.Due(Duration.of(Math.max(0, Long.parseLong(fields[1])), ChronoUnit.MICROS));
        case "s2" -> new Signal.Stop(Long.parseLong(fields[1]));
        case "f2" -> new Signal.JobFinished(Long.parseLong(fields[1]));
        case "b2" -> new Signal.BatchFinished(Long.parseLong(fields[1]));
        case "c1" -> new Signal.CronChanged();
        case "l1" -> new Signal.LeasesChanged();
        case "*1" -> new Signal.Rescan();
        default -> null;
      };
    } catch (NumberFormatException malformed) {
      return null;
    }
  }
}
