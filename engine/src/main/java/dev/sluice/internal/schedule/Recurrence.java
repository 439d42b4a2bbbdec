package dev.sluice.internal.schedule;

import java.time.Instant;
import java.util.Optional;

/** The ticks of a parsed schedule. They fall on whole seconds. */
public interface Recurrence {

  /** Returns the first tick strictly after the instant, or empty when time runs out. */
  Optional<Instant> next(Instant after);
}
