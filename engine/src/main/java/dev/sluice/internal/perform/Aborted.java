package dev.sluice.internal.perform;

import dev.sluice.internal.lease.HeldJob;

/**
 * What a {@link TimedCall} ends with when its job was told to end early. It never reaches a user.
 */
final class Aborted extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final HeldJob.Reason reason;

  Aborted(HeldJob.Reason reason) {
    super(reason.name(), null, false, false);
    this.reason = reason;
  }

  HeldJob.Reason reason() {
    return reason;
  }
}
