package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Signal;
import io.r2dbc.postgresql.api.Notification;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.util.retry.Retry;

/** The schema's NOTIFY channel, heard on a connection of its own that is kept alive. */
final class Channel {
  private static final Logger LOG = LoggerFactory.getLogger(Channel.class);
  private static final Duration FIRST_WAIT = Duration.ofMillis(50);
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(5);

  private final Connector connector;
  private final Settings settings;
  private final Runnable onLoss;
  private final Scheduler timers;

  /** {@code onLoss} hears that a ping failed, as the pools' idle connections then would too. */
  Channel(Connector connector, Settings settings, Runnable onLoss, Scheduler timers) {
    this.onLoss = onLoss;
    this.connector = connector;
    this.settings = settings;
    this.timers = timers;
  }

  /** Listens until disposed, and calls back each time that it has begun to. */
  Disposable listen(Consumer<Signal> receiver, Runnable onListening) {
    AtomicBoolean warned = new AtomicBoolean();
    // A pulse follows each answered ping, so only a connection that lasted resets the backoff.
    Flux<Boolean> pulses =
        Flux.usingWhen(
            Mono.fromSupplier(() -> connector.open().cache()),
            opening ->
                opening.flatMapMany(
                    link ->
                        session(
                            link,
                            receiver,
                            () -> {
                              warned.set(false);
                              onListening.run();
                            })),
            opening -> Mono.fromRunnable(() -> opening.onErrorComplete().subscribe(Link::close)));
    return pulses
        .doOnError(
            error -> {
              if (!warned.getAndSet(true)) {
                LOG.warn("Not listening for jobs, so relying on polls: {}", error.getMessage());
              }
            })
        .retryWhen(
            Retry.backoff(Long.MAX_VALUE, FIRST_WAIT)
                .maxBackoff(LONGEST_WAIT)
                .transientErrors(true)
                .scheduler(timers))
        .subscribe();
  }

  private Flux<Boolean> session(Link link, Consumer<Signal> receiver, Runnable onListening) {
    if (!(Link.unwrap(link.connection()) instanceof PostgresqlConnection connection)) {
      return Flux.error(
          new IllegalStateException(
              "The ConnectionFactory is not r2dbc-postgresql's. Set listenUrl on the builder"));
    }
    Mono<Boolean> heard =
        connection
            .getNotifications()
            .mapNotNull(Notification::getParameter)
            .doOnNext(payload -> Payloads.read(payload, receiver))
            .then(Mono.error(() -> new IllegalStateException("The connection was closed")));
    Mono<Void> listen =
        Flux.defer(
                () ->
                    connection
                        .createStatement("listen " + settings.schema().channelIdentifier())
                        .execute())
            .concatMap(result -> result.getRowsUpdated())
            .then();
    Duration half = settings.timeout().dividedBy(2);
    Flux<Boolean> pings =
        Mono.delay(half, timers)
            .then(Failures.within(half, timers, Connector.isWritable(connection)))
            .filter(writable -> writable)
            .switchIfEmpty(Mono.error(() -> new IllegalStateException("The server is read-only")))
            .doOnError(error -> onLoss.run())
            .repeat();
    return Flux.merge(
        heard,
        Failures.within(half, timers, listen)
            .doOnSuccess(done -> onListening.run())
            .thenMany(pings));
  }
}
