package dev.sluice.internal.lease;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The machine's name, looked up once on a thread of its own because that may ask DNS. */
final class Host {
  private static final String UNKNOWN = "unknown";
  private static final long PATIENCE_MILLIS = 1000;
  private static final CompletableFuture<String> NAME = new CompletableFuture<>();

  static {
    Thread lookup = new Thread(Host::lookUp, "sluice-host-name");
    lookup.setDaemon(true);
    lookup.start();
  }

  private Host() {}

  /** Completes when the name is known or has taken too long; at once on a thread that may wait. */
  static Mono<Void> lookedUp() {
    return Mono.defer(
        () -> {
          if (NAME.isDone()) {
            return Mono.empty();
          }
          CompletableFuture<String> bounded =
              NAME.copy().completeOnTimeout(UNKNOWN, PATIENCE_MILLIS, TimeUnit.MILLISECONDS);
          return Schedulers.isInNonBlockingThread()
              ? Mono.fromFuture(bounded).then()
              : Mono.just(bounded.join()).then();
        });
  }

  static String name() {
    return NAME.getNow(UNKNOWN);
  }

  private static void lookUp() {
    try {
      NAME.complete(InetAddress.getLocalHost().getHostName());
    } catch (UnknownHostException | SecurityException unresolved) {
      NAME.complete(Objects.requireNonNullElse(System.getenv("HOSTNAME"), UNKNOWN));
    }
  }
}
