package dev.sluice.examples.demo;

import dev.sluice.Outcome;
import java.io.PrintStream;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Sends the service a crowd of sign-ups while its worker runs, and waits for every welcome. */
final class Rush {
  private static final Duration PATIENCE = Duration.ofMinutes(3);

  private final AtomicLong accepted = new AtomicLong();
  private final AtomicLong declined = new AtomicLong();
  private final AtomicLong succeeded = new AtomicLong();
  private final AtomicLong failed = new AtomicLong();

  private Rush() {}

  static Summary run(Service service, int visitors, PrintStream out) {
    var rush = new Rush();
    Mono<Void> work = service.worker.run().doOnNext(rush::count).then();
    Mono<Void> signUps =
        Flux.range(1, visitors).flatMap(service::visit, 32).doOnNext(rush::count).then();
    Mono<Void> whole =
        Mono.when(work, signUps.then(rush.allWelcomed()).then(service.worker.stop())).cache();

    // The caller's thread prints, since a console may block.
    Flux.interval(Duration.ofSeconds(1))
        .onBackpressureDrop()
        .takeUntilOther(whole.onErrorComplete())
        .toIterable()
        .forEach(tick -> out.println(rush.progress()));
    whole.block();
    return Summary.read(service, visitors, rush.accepted.get(), rush.declined.get());
  }

  /** Gives up quietly, since the summary then shows which count is short. */
  private Mono<Void> allWelcomed() {
    return Flux.interval(Duration.ofMillis(50))
        .takeUntil(tick -> succeeded.get() >= accepted.get())
        .take(PATIENCE)
        .then();
  }

  private void count(int status) {
    switch (status) {
      case SignUps.CREATED -> accepted.incrementAndGet();
      case SignUps.DECLINED -> declined.incrementAndGet();
      default -> throw new IllegalStateException("A sign-up was answered with " + status);
    }
  }

  private void count(Outcome outcome) {
    if (outcome.type().equals(SignUps.WELCOME.name())) {
      (outcome.kind() == Outcome.Kind.SUCCEEDED ? succeeded : failed).incrementAndGet();
    }
  }

  private String progress() {
    return String.format(
        Locale.ROOT,
        "%,7d signed up %,6d rolled back %,7d welcomed %,6d failed attempts",
        accepted.get(),
        declined.get(),
        succeeded.get(),
        failed.get());
  }
}
