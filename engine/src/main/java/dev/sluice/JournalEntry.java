package dev.sluice;

import java.time.Instant;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;

/** One step, sleep, awaited signal or child of a durable job, at one moment. */
public interface JournalEntry {
  /** The name that the handler gave it. */
  String name();

  /** The call that wrote it. */
  Kind kind();

  /** Where it stands. */
  State state();

  /** When the work or the wait began. */
  Instant startedAt();

  /** When it ended. A wait ends here once the job has run again and seen its answer. */
  Optional<Instant> endedAt();

  /** The end of a sleep, or the timeout of a wait for a signal. */
  Optional<Instant> until();

  /** What the work emitted, the signal's value or the child's result, as JSON. */
  Optional<String> valueJson();

  /** The same, read as this class. */
  <T> Optional<T> value(Class<T> valueClass);

  /** The child's id. */
  OptionalLong childId();

  /** How the child ended, if it did not succeed. */
  Optional<String> error();

  /** The kinds of entry. More may come. */
  enum Kind {
    /** See {@link RunningJob#run}. */
    RUN,
    /** See {@link RunningJob#sleep}. */
    SLEEP,
    /** See {@link RunningJob#awaitSignal}. */
    SIGNAL,
    /** See {@link RunningJob#call}. */
    CALL;

    /** The kind as the command line spells it. */
    public String text() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** The states of an entry. More may come. */
  enum State {
    /** The handler has not had its answer. */
    WAITING,
    /** It has its answer, with or without a value. */
    DONE,
    /** The signal did not come in time. */
    TIMED_OUT,
    /** The child was discarded, cancelled or deleted. */
    FAILED;

    /** The state as the command line spells it. */
    public String text() {
      return name().toLowerCase(Locale.ROOT);
    }
  }
}
