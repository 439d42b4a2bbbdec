package dev.sluice;

import java.util.concurrent.TimeoutException;

/** An attempt took longer than its timeout. */
public final class JobTimeoutException extends TimeoutException {
  private static final long serialVersionUID = 1L;

  /** A timeout with this message. */
  public JobTimeoutException(String message) {
    super(message);
  }
}
