package dev.sluice.postgres.internal.db;

import dev.sluice.StoreException;
import io.r2dbc.postgresql.PostgresqlConnectionFactory;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.TimeZone;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;
import reactor.netty.resources.LoopResources;

/**
 * Opens physical connections. Of several hosts it takes the one that accepts writes, and gives each
 * a time limit of its own, so that a silent host cannot hide the next.
 */
final class Connector {
  private static final Duration LONGEST_CONNECT = Duration.ofSeconds(10);

  private final List<Host> hosts;
  private final Duration limit;
  private final Scheduler timers;
  private final Runnable whenUnused;

  // One for each connection that is open or opening, and one until close().
  private final AtomicInteger users = new AtomicInteger(1);
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile int preferred;

  private Connector(List<Host> hosts, Duration limit, Scheduler timers, Runnable whenUnused) {
    this.hosts = hosts;
    this.limit = limit;
    this.timers = timers;
    this.whenUnused = whenUnused;
  }

  static Connector to(PostgresUrl url, Duration timeout, Scheduler timers) {
    int threads = Runtime.getRuntime().availableProcessors() > 2 ? 2 : 1;
    LoopResources loops = LoopResources.create("sluice-io", 1, threads, true, false);
    Duration limit = limit(timeout, url.addresses().size());
    List<Host> hosts = new ArrayList<>();
    for (PostgresUrl.Address address : url.addresses()) {
      Function<TimeZone, PostgresqlConnectionFactory> factory =
          zone -> DriverOptions.factory(url, address, zone, loops, limit);
      hosts.add(new Host("PostgreSQL at " + address, inKnownZone(url, factory)));
    }
    return new Connector(
        hosts,
        limit,
        timers,
        () -> loops.disposeLater(Duration.ZERO, Duration.ofSeconds(5)).subscribe());
  }

  /** Java and the server each have a list of time zones, and either may be the older. */
  private static Mono<Connection> inKnownZone(
      PostgresUrl url, Function<TimeZone, PostgresqlConnectionFactory> factory) {
    Mono<Connection> named = connections(() -> factory.apply(DriverOptions.zone(url)));
    Mono<Connection> byOffset =
        connections(() -> factory.apply(DriverOptions.presentOffset(DriverOptions.zone(url))));
    return named.onErrorResume(
        ConnectFailures::isUnknownZone, error -> byOffset.subscribeOn(Schedulers.boundedElastic()));
  }

  // Building a factory reads certificates and service files.
  private static Mono<Connection> connections(Callable<PostgresqlConnectionFactory> factory) {
    return Mono.fromCallable(factory)
        .cacheInvalidateIf(built -> false)
        .flatMap(built -> built.create());
  }

  static Connector over(ConnectionFactory factory, Duration timeout, Scheduler timers) {
    Host host = new Host("PostgreSQL", Mono.defer(() -> Mono.from(factory.create())));
    return new Connector(List.of(host), limit(timeout, 1), timers, () -> {});
  }

  // Short enough for a call to try every host and still say why none would do.
  private static Duration limit(Duration timeout, int hosts) {
    Duration share = timeout.multipliedBy(3).dividedBy(4L * hosts);
    return share.compareTo(LONGEST_CONNECT) < 0 ? share : LONGEST_CONNECT;
  }

  static Mono<Boolean> isWritable(Connection connection) {
    return Flux.defer(() -> connection.createStatement("show transaction_read_only").execute())
        .concatMap(result -> result.map(row -> "off".equals(row.get(0, String.class))))
        .last();
  }

  /** A new connection, as the database sets it up. Never cancel it. */
  Mono<Link> open() {
    return open(connection -> Mono.empty());
  }

  /** As {@link #open()}, but at READ COMMITTED where that can be set for the session. */
  Mono<Link> openAtReadCommitted() {
    return open(Poolers::preferReadCommitted);
  }

  /** Stops the I/O threads once the last connection has closed. */
  void close() {
    if (closed.compareAndSet(false, true)) {
      leave();
    }
  }

  private Mono<Link> open(Function<Connection, Mono<Void>> prepare) {
    return Mono.defer(() -> firstOf(preferred, new ArrayList<>(), prepare));
  }

  private Mono<Link> firstOf(
      int index, List<StoreException> refusals, Function<Connection, Mono<Void>> prepare) {
    Host host = hosts.get(index);
    return connect(host)
        .flatMap(
            link ->
                Failures.within(limit, timers, check(link).then(prepare.apply(link.connection())))
                    .doOnError(error -> link.close())
                    .thenReturn(link))
        .doOnNext(link -> preferred = index)
        .onErrorResume(
            error -> {
              refusals.add(ConnectFailures.explain(host.name(), error));
              return refusals.size() < hosts.size()
                  ? firstOf((index + 1) % hosts.size(), refusals, prepare)
                  : Mono.error(ConnectFailures.combine(refusals));
            });
  }

  private Mono<Void> check(Link link) {
    return hosts.size() == 1
        ? Mono.empty()
        : isWritable(link.connection())
            .flatMap(
                writable ->
                    writable
                        ? Mono.empty()
                        : Mono.error(new StoreException("it is read-only", true, null)));
  }

  // The attempt is left to run, so that a connection which arrives too late can be closed.
  private Mono<Link> connect(Host host) {
    return Mono.defer(
        () -> {
          if (closed.get()) {
            return Mono.error(Failures.closed());
          }
          users.incrementAndGet();
          Mono<Link> attempt =
              host.connect()
                  .subscribeOn(Schedulers.boundedElastic())
                  .map(connection -> new Link(connection, this::leave))
                  .doOnError(error -> leave())
                  .cache();
          return Failures.within(limit, timers, attempt)
              .doOnError(error -> attempt.onErrorComplete().subscribe(Link::close));
        });
  }

  private void leave() {
    if (users.decrementAndGet() == 0) {
      whenUnused.run();
    }
  }

  private record Host(String name, Mono<Connection> connect) {}
}
