package dev.sluice.postgres.internal.db;

import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ValidationDepth;
import io.r2dbc.spi.Wrapped;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** A physical connection. */
final class Link {
  private static final List<Duration> INTERRUPT_GAPS =
      List.of(Duration.ofMillis(10), Duration.ofMillis(80), Duration.ofMillis(400));
  private static final Duration LONGEST_STOP = Duration.ofSeconds(1);

  private final Connection connection;
  private final Runnable onClose;
  private final AtomicBoolean closed = new AtomicBoolean();

  Link(Connection connection, Runnable onClose) {
    this.connection = connection;
    this.onClose = onClose;
  }

  /** The driver's own connection beneath any pool or proxy. */
  static Connection unwrap(Connection connection) {
    return !(connection instanceof PostgresqlConnection)
            && connection instanceof Wrapped<?> wrapper
            && wrapper.unwrap() instanceof Connection inner
        ? unwrap(inner)
        : connection;
  }

  Connection connection() {
    return connection;
  }

  /** Whether the socket is known to be closed. The driver answers at once, with no round trip. */
  boolean isDead() {
    AtomicBoolean alive = new AtomicBoolean(true);
    Mono.from(connection.validate(ValidationDepth.LOCAL))
        .subscribe(alive::set, error -> alive.set(false));
    return !alive.get();
  }

  /**
   * Stops whatever the server is running for this connection, and then closes it. Closing alone
   * would leave a backend that waits for a lock behind, since it does not read its socket. The
   * request to stop is repeated, as one that overtakes its statement has no effect, and it comes
   * first, as a pooler passes it on only while the connection is open. This never fails.
   */
  Mono<Void> abandon(Duration patience, Scheduler timers) {
    Mono<Boolean> idle = Mono.defer(() -> Mono.from(connection.validate(ValidationDepth.REMOTE)));
    Mono<Boolean> interrupting =
        Flux.fromIterable(INTERRUPT_GAPS)
            .concatMap(gap -> Mono.delay(gap, timers))
            .doOnNext(gap -> interrupt())
            .then(Mono.never());
    return Mono.firstWithSignal(idle, interrupting)
        .timeout(patience.compareTo(LONGEST_STOP) < 0 ? patience : LONGEST_STOP, timers)
        .onErrorComplete()
        .then(Mono.fromRunnable(this::close));
  }

  private void interrupt() {
    if (unwrap(connection) instanceof PostgresqlConnection driver) {
      driver.cancelRequest().onErrorComplete().subscribe();
    }
  }

  /** Starts closing and returns: a half-open socket must hold nobody up. */
  void close() {
    if (closed.compareAndSet(false, true)) {
      Mono.from(connection.close()).onErrorComplete().doFinally(end -> onClose.run()).subscribe();
    }
  }
}
