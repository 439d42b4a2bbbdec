package dev.sluice.postgres;

import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import reactor.blockhound.BlockHound;

/** Installs BlockHound for every test of this module. */
public final class NoBlocking implements BeforeAllCallback {
  @Override
  public void beforeAll(ExtensionContext context) {
    // The tests' logger writes to the console on the thread that logs.
    BlockHound.install(
        builder -> builder.allowBlockingCallsInside("org.slf4j.simple.SimpleLogger", "write"));
  }
}
