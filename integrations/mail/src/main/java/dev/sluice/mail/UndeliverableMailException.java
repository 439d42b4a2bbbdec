package dev.sluice.mail;

import org.jspecify.annotations.Nullable;

/** A mail that no retry could deliver. Its job is discarded, with this as the reason. */
public final class UndeliverableMailException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A permanent failure with this message and cause. */
  public UndeliverableMailException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
