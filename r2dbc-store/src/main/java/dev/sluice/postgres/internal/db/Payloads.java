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
    for (String line : payload.split("\n", -1)) {
      Signal signal = signal(line.split(" ", 5));
      if (signal != null) {
        receiver.accept(signal);
      }
    }
  }

  private static @Nullable Signal signal(String[] fields) {
    try {
      return switch (fields[0] + fields.length) {
        case "r5" ->
            new Signal.Ready(
                new Lane(
                    fields[4],
                    Integer.parseInt(fields[1]),
                    Long.parseLong(fields[2]),
                    Long.parseLong(fields[3])));
        case "d2" ->
            new Signal.Due(Duration.of(Math.max(0, Long.parseLong(fields[1])), ChronoUnit.MICROS));
        case "s2" -> new Signal.Stop(Long.parseLong(fields[1]));
        case "f2" -> new Signal.JobFinished(Long.parseLong(fields[1]));
        case "b2" -> new Signal.BatchFinished(Long.parseLong(fields[1]));
        case "c1" -> new Signal.CronChanged();
        case "*1" -> new Signal.Rescan();
        default -> null;
      };
    } catch (NumberFormatException malformed) {
      return null;
    }
  }
}
