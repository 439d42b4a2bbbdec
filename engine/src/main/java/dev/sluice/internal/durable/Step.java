package dev.sluice.internal.durable;

import dev.sluice.ChildFailedException;
import dev.sluice.JournalEntry;
import dev.sluice.internal.store.StoredEntry;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.MonoSink;

/** One subscription to a durable call. Only its {@link Journal}'s loop calls it or changes it. */
abstract class Step<T> {
  /** A step only moves down this list, and may skip. */
  enum Phase {
    /** Subscribed, with no entry. */
    ASKED,
    /** A run's work is under way. */
    WORKING,
    /** Its entry is on its way to the store. */
    WRITING,
    /** Its entry has no answer. */
    WAITING,
    /** It has its answer, and waits for its turn to give it. */
    ANSWERED,
    /** The handler has had its value. */
    DONE
  }

  final Journal journal;
  final String name;
  final JournalEntry.Kind kind;
  final MonoSink<T> sink;
  private final Type type;

  Phase phase = Phase.ASKED;
  int turn;
  boolean cancelled;
  @Nullable StoredEntry entry;
  @Nullable Throwable error;

  /** A later subscription to the same name, which came while this one's write was under way. */
  @Nullable Step<?> successor;

  Step(Journal journal, String name, JournalEntry.Kind kind, Type type, MonoSink<T> sink) {
    this.journal = journal;
    this.name = name;
    this.kind = kind;
    this.type = type;
    this.sink = sink;
  }

  /** Does what its entry is to record. */
  abstract void begin();

  /** Gives the handler what the entry holds. */
  void answer(StoredEntry ended) {
    if (ended.error().isPresent()) {
      long child = ended.childId().orElseThrow();
      String message = "Child \"%s\" (job %d) was %s".formatted(name, child, ended.error().get());
      sink.error(new ChildFailedException(message, child));
    } else {
      sink.success(decode(ended.valueJson().orElse(null)));
    }
  }

  final boolean hasValue() {
    return !Void.class.equals(type);
  }

  final @Nullable String encode(@Nullable Object value) {
    return value == null || !hasValue()
        ? null
        : journal.values.write(value, type, "the value of " + this);
  }

  /** Reads the stored value, which is encrypted if the job that it was written for is. */
  abstract T read(String stored, Type valueType, String what);

  final @Nullable T decode(@Nullable String json) {
    try {
      return json == null || !hasValue() ? null : read(json, type, "the value of " + this);
    } catch (IllegalArgumentException unfit) {
      throw new IllegalArgumentException(
          "Cannot read the value of " + this + ". " + unfit.getMessage(), unfit);
    }
  }

  @Override
  public final String toString() {
    return "entry \"" + name + "\"";
  }
}
