package dev.sluice;

import dev.sluice.internal.schedule.Recurrence;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A schedule that remembers the text it was read from, and is equal to another by that text. */
final class ParsedSchedule implements Schedule {
  private final String text;
  private final Recurrence recurrence;

  ParsedSchedule(String text, Recurrence recurrence) {
    this.text = text;
    this.recurrence = recurrence;
  }

  @Override
  public Optional<Instant> next(Instant after) {
    return recurrence.next(Objects.requireNonNull(after, "after"));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ParsedSchedule that && text.equals(that.text);
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  @Override
  public String toString() {
    return text;
  }
}
