package dev.sluice.internal.store;

import dev.sluice.Outcome;

/** The store's answer to an {@link Ending}. */
public sealed interface Verdict {
  /** It is committed as this kind, now or by an earlier write. */
  record Written(Outcome.Kind kind) implements Verdict {}

  /** Why an ending was not written. */
  enum Unwritten implements Verdict {
    /** Another transaction holds the job's row. Try again shortly. */
    LOCKED,
    /** The claim is no longer this owner's. A repeated snooze or release also reads so. */
    LOST
  }
}
