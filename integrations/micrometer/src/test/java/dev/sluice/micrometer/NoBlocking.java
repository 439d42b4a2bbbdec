package dev.sluice.micrometer;

import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import reactor.blockhound.BlockHound;

/** Turns BlockHound on. The lock in Logback's appenders is the application's choice. */
final class NoBlocking implements BeforeAllCallback {
  @Override
  public void beforeAll(ExtensionContext context) {
    BlockHound.install(
        builder ->
            builder.allowBlockingCallsInside("ch.qos.logback.classic.Logger", "callAppenders"));
  }
}
