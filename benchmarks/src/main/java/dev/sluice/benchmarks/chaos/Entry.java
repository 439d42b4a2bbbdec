package dev.sluice.benchmarks.chaos;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * One line of the ledger. A field that its event has no use for is zero.
 *
 * @param number the job's argument, which the harness chose
 * @param id the job's id, which Sluice chose
 */
record Entry(Event event, Kind kind, long number, long id, int attempt, int worker) {
  /** It divides a page, so that no kill can tear an entry. */
  static final int BYTES = 32;

  private static final List<Event> EVENTS = List.of(Event.values());
  private static final List<Kind> KINDS = List.of(Kind.values());

  enum Event {
    /** The enqueue emitted. A batch's enqueue gives no ids. */
    ACCEPTED,
    /** The enqueue failed, so it may or may not have been stored. */
    UNSURE,
    ROLLED_BACK,
    /** A batch was offered with this callback. In place of an id is the number of a member. */
    CALLBACK_OFFERED,
    STARTED,
    /**
     * The handler of a limited job or a hostage is over, or that of an ordered one has succeeded.
     */
    ENDED,
    /** A durable job did the work of its first step. */
    STEP_WORKED,
    /** That step emitted, so its entry is committed. */
    STEP_RECORDED,
    /** A signal to this durable job was answered. */
    SIGNALLED,
    /** A durable job got its own number both from its child and as its signal. */
    ANSWERS_SEEN,
    /** The worker emitted a success. It has no number. */
    SUCCEEDED
  }

  static Entry offer(Event event, Kind kind, long number, long id) {
    return new Entry(event, kind, number, id, 0, 0);
  }

  static Entry read(ByteBuffer from) {
    return new Entry(
        EVENTS.get(from.getInt()),
        KINDS.get(from.getInt()),
        from.getLong(),
        from.getLong(),
        from.getInt(),
        from.getInt());
  }

  void write(ByteBuffer to) {
    to.putInt(EVENTS.indexOf(event)).putInt(KINDS.indexOf(kind));
    to.putLong(number).putLong(id).putInt(attempt).putInt(worker);
  }

  Run run() {
    return new Run(id, attempt);
  }
}
