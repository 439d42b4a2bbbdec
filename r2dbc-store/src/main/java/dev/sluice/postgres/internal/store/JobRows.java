package dev.sluice.postgres.internal.store;

import dev.sluice.JobState;
import dev.sluice.internal.store.StoredJob;
import io.r2dbc.spi.Readable;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Reads the rows of the SQL function {@code details}, and the values in them. */
final class JobRows {
  private JobRows() {}

  static StoredJob job(Readable row) {
    List<Long> progress = Columns.list(row, 14, Long[].class);
    return new StoredJob(
        Columns.get(row, 0, Long.class),
        constant(JobState.class, Columns.get(row, 1, String.class)),
        Columns.get(row, 2, String.class),
        Columns.get(row, 3, String.class),
        Columns.get(row, 4, Integer.class),
        Columns.list(row, 5, String[].class),
        Columns.get(row, 6, String.class),
        Columns.get(row, 7, Boolean.class),
        Columns.get(row, 8, Integer.class),
        time(row, 9),
        time(row, 10),
        optionalTime(row, 11),
        Columns.optional(row, 12, String.class),
        Columns.optional(row, 13, String.class),
        progress.isEmpty()
            ? Optional.empty()
            : Optional.of(new StoredJob.Progress(progress.get(0), progress.get(1))),
        Columns.id(row, 15),
        Columns.id(row, 16),
        Columns.optional(row, 17, String.class),
        Columns.list(row, 18, String[].class),
        Columns.optional(row, 19, String.class),
        null);
  }

  static <E extends Enum<E>> E constant(Class<E> type, String text) {
    return Enum.valueOf(type, text.toUpperCase(Locale.ROOT));
  }

  /** A column of microseconds since the epoch. */
  static Instant time(Readable row, int index) {
    return optionalTime(row, index).orElseThrow();
  }

  static Optional<Instant> optionalTime(Readable row, int index) {
    return Columns.optional(row, index, Long.class)
        .map(micros -> Instant.EPOCH.plus(micros, ChronoUnit.MICROS));
  }
}
