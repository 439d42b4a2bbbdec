package dev.sluice.internal.store;

import dev.sluice.JournalEntry;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A journal's entry as a store reads it. Users get it through {@link #readWith}.
 *
 * @param position its place in the order in which the job's entries were written
 * @param turn its place in the order in which the handler got its answers, on the same count; 0
 *     while it waits
 */
public record StoredEntry(
    String name,
    JournalEntry.Kind kind,
    int position,
    int turn,
    Instant startedAt,
    Optional<Instant> endedAt,
    Optional<Instant> until,
    OptionalLong childId,
    Optional<String> valueJson,
    Optional<String> error,
    @Nullable JsonReader reader)
    implements JournalEntry {

  public JournalEntry readWith(JsonReader json) {
    return new StoredEntry(
        name, kind, position, turn, startedAt, endedAt, until, childId, valueJson, error, json);
  }

  @Override
  public State state() {
    if (endedAt.isEmpty()) {
      return State.WAITING;
    } else if (error.isPresent()) {
      return State.FAILED;
    }
    return kind == Kind.SIGNAL && valueJson.isEmpty() ? State.TIMED_OUT : State.DONE;
  }

  @Override
  public <T> Optional<T> value(Class<T> valueClass) {
    JsonReader json = Objects.requireNonNull(reader);
    return valueJson.map(
        stored ->
            EncryptionRecords.isSealed(stored)
                ? json.readSealed(stored, null, valueClass)
                : json.read(stored, valueClass));
  }

  @Override
  public String toString() {
    return kind.text() + " \"" + name + "\" (" + state().text() + ")";
  }
}
