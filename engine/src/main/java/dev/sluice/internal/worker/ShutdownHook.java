package dev.sluice.internal.worker;

import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** Stops a run when the JVM is told to exit, and holds the exit until it has stopped. */
final class ShutdownHook {
  private final Thread thread;

  ShutdownHook(Mono<Void> stop) {
    thread = new Thread(stop::block, "sluice-shutdown");
  }

  /** Returns false if the JVM is exiting already. */
  boolean register() {
    try {
      Runtime.getRuntime().addShutdownHook(thread);
      return true;
    } catch (IllegalStateException exiting) {
      return false;
    }
  }

  void remove() {
    try {
      Runtime.getRuntime().removeShutdownHook(thread);
    } catch (IllegalStateException exiting) {
      LoggerFactory.getLogger("dev.sluice.worker").debug("Stopped while the JVM exits");
    }
  }
}
