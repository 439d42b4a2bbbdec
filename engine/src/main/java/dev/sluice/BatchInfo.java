package dev.sluice;

import java.time.Instant;
import java.util.Optional;

/** A stored batch, at one moment. Its counts leave out its callbacks. */
public interface BatchInfo {
  /** Its id. */
  long id();

  /** Its description, or an empty string. */
  String description();

  /** Its properties as a JSON object. */
  String propertiesJson();

  /**
   * Its properties, read as this class. Their entities were loaded when the batch was read.
   *
   * @throws MissingEntityException if one of them was not found
   */
  <T> T properties(Class<T> propertiesClass);

  /** How many jobs it has accepted. */
  long total();

  /** How many have not finished. */
  default long pending() {
    return total() - succeeded() - discarded() - cancelled();
  }

  /** How many succeeded. */
  long succeeded();

  /** How many were discarded. */
  long discarded();

  /** How many were cancelled, or deleted before they finished. */
  long cancelled();

  /** Whether it is paused. */
  boolean paused();

  /** When it was stored. */
  Instant createdAt();

  /** When it was sealed. */
  Optional<Instant> sealedAt();

  /** When it finished; none while it is unsealed or has pending jobs. */
  Optional<Instant> finishedAt();
}
