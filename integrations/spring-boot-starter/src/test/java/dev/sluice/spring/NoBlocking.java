package dev.sluice.spring;

import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import reactor.blockhound.BlockHound;

/**
 * Turns BlockHound on before any test: it kills scheduler threads that were waiting when it came.
 * The lock in Logback's appenders is the application's choice.
 */
public final class NoBlocking implements BeforeAllCallback {
  @Override
  public void beforeAll(ExtensionContext context) {
    BlockHound.install(
        builder ->
            builder.allowBlockingCallsInside("ch.qos.logback.classic.Logger", "callAppenders"));
  }
}
