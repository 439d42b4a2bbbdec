package dev.sluice;

import org.jspecify.annotations.Nullable;

/**
 * A job's stored arguments do not fit its type. It counts as an attempt, and rules can match it.
 */
public final class UndecodableArgsException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A failure with this message and cause. */
  public UndecodableArgsException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
