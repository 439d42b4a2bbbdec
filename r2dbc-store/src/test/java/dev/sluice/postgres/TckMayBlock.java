package dev.sluice.postgres;

import reactor.blockhound.BlockHound;
import reactor.blockhound.integration.BlockHoundIntegration;

/** The TCK's subscribers hand each signal to the test's thread through a queue with a lock. */
public final class TckMayBlock implements BlockHoundIntegration {
  private static final String TCK = "org.reactivestreams.tck.TestEnvironment$";

  @Override
  public void applyTo(BlockHound.Builder builder) {
    builder
        .allowBlockingCallsInside(TCK + "Receptacle", "add")
        .allowBlockingCallsInside(TCK + "Receptacle", "complete")
        .allowBlockingCallsInside(TCK + "Promise", "complete");
  }
}
