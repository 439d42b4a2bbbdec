package dev.sluice;

/**
 * Signalled by an {@link Interceptor} to call a job off. It is no failure, and has no stack trace.
 */
public final class VetoException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A veto for this reason. */
  public VetoException(String reason) {
    super(reason, null, true, false);
  }
}
