package dev.sluice;

/** An entity in a job's arguments has gone. It counts as an attempt, and rules can match it. */
public final class MissingEntityException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A failure with this message. */
  public MissingEntityException(String message) {
    super(message);
  }
}
