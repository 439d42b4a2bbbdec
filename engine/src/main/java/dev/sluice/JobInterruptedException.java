package dev.sluice;

/**
 * What failure rules see when an attempt was cut short by a crash or a lost lease. Discard on it to
 * keep a job from running twice.
 */
public final class JobInterruptedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** An interruption with this message. */
  public JobInterruptedException(String message) {
    super(message, null, true, false);
  }
}
