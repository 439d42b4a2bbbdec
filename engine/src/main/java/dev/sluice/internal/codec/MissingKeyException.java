package dev.sluice.internal.codec;

/** A value was encrypted with a key that this process lacks. Another process may well have it. */
public final class MissingKeyException extends IllegalStateException {
  private static final long serialVersionUID = 1L;

  MissingKeyException(String message) {
    super(message);
  }
}
