package dev.sluice;

import org.jspecify.annotations.Nullable;

/** The store could not do what was asked. The message says why, and never holds a password. */
public final class StoreException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Whether trying again may help. */
  private final boolean temporary;

  /** A failure with this message and cause. */
  public StoreException(String message, boolean temporary, @Nullable Throwable cause) {
    super(message, cause);
    this.temporary = temporary;
  }

  /**
   * True for an outage or a timeout, false for a fault such as a wrong password or a missing
   * schema.
   */
  public boolean isTemporary() {
    return temporary;
  }
}
