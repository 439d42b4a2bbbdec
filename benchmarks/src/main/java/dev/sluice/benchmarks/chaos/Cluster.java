package dev.sluice.benchmarks.chaos;

import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.Sql;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;

/** A durable primary and its synchronous standby, each behind a proxy that can cut connections. */
final class Cluster implements AutoCloseable {
  private static final Duration LAG = Duration.ofMillis(20);

  private final LocalPostgres first;
  private final LocalPostgres second;
  private final List<FaultProxy> proxies;
  private LocalPostgres primary;

  Cluster() {
    first = LocalPostgres.launch();
    try {
      second = first.startStandby();
    } catch (RuntimeException e) {
      first.close();
      throw e;
    }
    proxies = List.of(FaultProxy.to(first.url()), FaultProxy.to(second.url()));
    primary = first;
  }

  /** Names both servers, so that clients find the primary by themselves. */
  String url() {
    return proxies.stream()
        .map(proxy -> "127.0.0.1:" + proxy.port())
        .collect(Collectors.joining(",", "postgresql://postgres@", "/postgres"));
  }

  /** Goes straight to the primary. */
  Sql sql() {
    return primary.sql();
  }

  /** Fills the network with requests and replies, so that a cut loses some of each. */
  void congest() {
    proxies.forEach(proxy -> proxy.delay(LAG));
    Clock.pause(LAG.multipliedBy(5));
  }

  void cut() {
    proxies.forEach(FaultProxy::cut);
    proxies.forEach(FaultProxy::heal);
  }

  void crash(Duration down) {
    primary.crash();
    Clock.pause(down);
    primary.start();
  }

  void failOver() {
    first.crash();
    second.promote();
    primary = second;
  }

  @Override
  public void close() {
    proxies.forEach(FaultProxy::close);
    first.close();
    second.close();
  }
}
