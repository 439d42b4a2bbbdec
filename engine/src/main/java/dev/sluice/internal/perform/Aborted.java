package dev.sluice.internal.perform;

import dev.sluice.internal.lease.Holding;

/**
 * What a {@link TimedCall} ends with when its job was told to end early. It never reaches a user.
 */
final class Aborted extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Holding.Reason reason;

  Aborted(Holding.Reason reason) {
    super(reason.name(), null, false, false);
    this.reason = reason;
  }

  Holding.Reason reason() {
    return reason;
  }
}
