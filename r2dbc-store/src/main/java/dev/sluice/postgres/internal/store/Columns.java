package dev.sluice.postgres.internal.store;

import io.r2dbc.spi.Readable;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Reads a row's columns by index. */
final class Columns {
  private Columns() {}

  static <T> T get(Readable row, int index, Class<T> type) {
    return Objects.requireNonNull(row.get(index, type), "a column that is never null");
  }

  static <T> Optional<T> optional(Readable row, int index, Class<T> type) {
    return Optional.ofNullable(row.get(index, type));
  }

  /** An array; empty if it is null. */
  static <T> List<T> list(Readable row, int index, Class<T[]> type) {
    return optional(row, index, type).map(Arrays::asList).orElse(List.of());
  }

  static OptionalLong id(Readable row, int index) {
    return optional(row, index, Long.class).map(OptionalLong::of).orElse(OptionalLong.empty());
  }

  /** Microseconds from now, of which the past counts as zero. */
  static @Nullable Duration wait(Readable row, int index) {
    Long micros = row.get(index, Long.class);
    return micros == null ? null : Duration.of(Math.max(0, micros), ChronoUnit.MICROS);
  }

  static boolean flag(Readable row) {
    return get(row, 0, Boolean.class);
  }
}
