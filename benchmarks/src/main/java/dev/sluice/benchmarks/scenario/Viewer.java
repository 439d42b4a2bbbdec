package dev.sluice.benchmarks.scenario;

import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
import dev.sluice.postgres.PostgresStore;
import java.util.Objects;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.client.HttpClient;

/**
 * A dashboard on a store of its own, as {@code sluice dashboard} runs, and someone who reads it.
 */
final class Viewer implements AutoCloseable {
  private static final String HOST = "127.0.0.1";

  private final PostgresStore store;
  private final Sluice sluice;
  private final DisposableServer server;

  Viewer(String url, String schema) {
    store = PostgresStore.builder(url).schema(schema).build();
    sluice = Sluice.builder(store).build();
    server = Objects.requireNonNull(Dashboard.builder(sluice).build().serve(HOST, 0).block());
  }

  Sluice sluice() {
    return sluice;
  }

  /** Emits the page. Anything but 200 is an error, since a failure would be quick. */
  Mono<String> load(String path) {
    return HttpClient.create()
        .host(HOST)
        .port(server.port())
        .get()
        .uri(path)
        .responseSingle(
            (response, body) ->
                response.status().code() == 200
                    ? body.asString()
                    : Mono.error(
                        new IllegalStateException(
                            "The dashboard answered " + path + " with " + response.status())));
  }

  @Override
  public void close() {
    server.disposeNow();
    sluice.close();
    store.close();
  }
}
