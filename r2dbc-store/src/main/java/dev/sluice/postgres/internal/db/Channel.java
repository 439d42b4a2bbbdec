package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Signal;
import io.r2dbc.postgresql.api.Notification;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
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
  private static final Duration PROBE_WAIT = Duration.ofSeconds(2);

  private final Connector connector;
  private final Function<String, Query> queries;
  private final Settings settings;
  private final Runnable onLoss;
  private final Scheduler timers;

  /** {@code onLoss} hears that a ping failed, as the pools' idle connections then would too. */
  Channel(
      Connector connector,
      Function<String, Query> queries,
      Settings settings,
      Runnable onLoss,
      Scheduler timers) {
    this.queries = queries;
    this.onLoss = onLoss;
    this.connector = connector;
    this.settings = settings;
    this.timers = timers;
  }

  /** Listens until disposed, or until it finds that it never can. */
  Disposable listen(Receiver receiver) {
    AtomicBoolean warned = new AtomicBoolean();
    // A pulse follows each answered ping, so only a connection that lasted resets the backoff.
    Flux<Boolean> pulses =
        Flux.usingWhen(
            Mono.fromSupplier(() -> connector.open().cache()),
            opening -> opening.flatMapMany(link -> session(link, receiver, warned)),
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

  private Flux<Boolean> session(Link link, Receiver receiver, AtomicBoolean warned) {
    if (!(Link.unwrap(link.connection()) instanceof PostgresqlConnection connection)) {
      return Flux.error(
          new IllegalStateException(
              "The ConnectionFactory is not r2dbc-postgresql's. Set listenUrl on the builder"));
    }
    Mono<String> othersSession =
        query("signals.session").one(row -> String.valueOf(row.get(0, String.class)));
    return Failures.within(halfTimeout(), timers, Poolers.sharesSessions(connection, othersSession))
        .flatMapMany(
            shared -> {
              if (!shared) {
                return listenOn(connection, receiver, warned);
              }
              // LISTEN would stay in a session that then serves other clients.
              receiver.deaf(
                  "the connection leads through a pooler in transaction mode. Set listenUrl to the"
                      + " server itself, or notifications(false) to accept this");
              return Flux.empty();
            });
  }

  private Flux<Boolean> listenOn(
      PostgresqlConnection connection, Receiver receiver, AtomicBoolean warned) {
    String probe = "p " + UUID.randomUUID();
    AtomicBoolean probeArrived = new AtomicBoolean();
    Mono<Boolean> heard =
        connection
            .getNotifications()
            .mapNotNull(Notification::getParameter)
            .doOnNext(
                payload -> {
                  if (payload.equals(probe)) {
                    probeArrived.set(true);
                    receiver.hearing();
                  } else {
                    Payloads.read(payload, receiver::signal);
                  }
                })
            .then(Mono.error(() -> new IllegalStateException("The connection was closed")));
    Mono<Void> listen =
        Mono.defer(
            () ->
                BoundStatement.execute(
                    connection, "listen " + settings.schema().channelIdentifier()));
    Mono<Boolean> ping = Failures.within(halfTimeout(), timers, Connector.isWritable(connection));
    Flux<Boolean> pings =
        Mono.delay(halfTimeout(), timers)
            .then(ping)
            .filter(writable -> writable)
            .switchIfEmpty(Mono.error(() -> new IllegalStateException("The server is read-only")))
            .doOnError(error -> onLoss.run())
            .repeat();
    Flux<Boolean> probes =
        sendProbe(probe, probeArrived, ping)
            .doOnNext(receiver::deaf)
            .onErrorComplete()
            .then(Mono.delay(halfTimeout(), timers))
            .repeat(() -> !probeArrived.get())
            .thenMany(Flux.empty());
    return Flux.merge(
        heard,
        Failures.within(halfTimeout(), timers, listen)
            .doOnSuccess(
                done -> {
                  warned.set(false);
                  receiver.listening();
                })
            .thenMany(Flux.merge(pings, probes)));
  }

  /** Notifies as the store's writes do, and emits the reason if that does not arrive. */
  private Mono<String> sendProbe(String payload, AtomicBoolean arrived, Mono<Boolean> ping) {
    // The server sends what it has before the answer to a ping, so a slow process is not misjudged.
    Mono<String> lost =
        Mono.delay(PROBE_WAIT, timers)
            .filter(waited -> !arrived.get())
            .delayUntil(waited -> ping)
            .filter(waited -> !arrived.get())
            .map(
                waited ->
                    "one that it sent did not arrive. Set listenUrl to the same database, with no"
                        + " pooler in between, or notifications(false) to accept this");
    String off =
        "sluice_signals.mode is off for its connections. Set notifications(false) to accept this";
    return Mono.defer(
        () ->
            arrived.get()
                ? Mono.empty()
                : query("signals.probe")
                    .bind(payload)
                    .list(row -> true)
                    .flatMap(sent -> sent.isEmpty() ? Mono.just(off) : lost));
  }

  private Query query(String name) {
    return queries.apply(name).on(Route.WORK);
  }

  private Duration halfTimeout() {
    return settings.timeout().dividedBy(2);
  }

  /** Hears the channel's signals, and how it is doing. */
  interface Receiver {
    void signal(Signal signal);

    /** LISTEN has begun, or begun again. */
    void listening();

    /** Notifications are known to arrive. */
    void hearing();

    /** Notifications do not arrive. */
    void deaf(String why);
  }
}
