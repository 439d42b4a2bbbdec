package dev.sluice.examples;

import java.net.URI;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** A site to crawl, on loopback. Each page is a list of links, and the site watches its load. */
final class SampleSite implements AutoCloseable {
  private final AtomicInteger requests = new AtomicInteger();
  private final Load load = new Load();
  private final DisposableServer server;

  SampleSite(int pages) {
    server =
        HttpServer.create()
            .host("127.0.0.1")
            .route(
                routes ->
                    routes.get(
                        "/{page}",
                        (request, response) -> {
                          requests.incrementAndGet();
                          int page = Integer.parseInt(request.param("page"));
                          return response.sendString(
                              load.take(Duration.ofMillis(30)).thenReturn(links(page, pages)));
                        }))
            .bindNow();
  }

  URI home() {
    return URI.create("http://127.0.0.1:" + server.port() + "/0");
  }

  int requests() {
    return requests.get();
  }

  int mostAtOnce() {
    return load.peak();
  }

  @Override
  public String toString() {
    return "%s had %d requests, at most %d at once".formatted(home(), requests(), mostAtOnce());
  }

  @Override
  public void close() {
    server.disposeNow();
  }

  private static String links(int page, int pages) {
    return IntStream.rangeClosed(1, 5)
        .mapToObj(step -> "/" + (page + step) % pages)
        .collect(Collectors.joining("\n"));
  }
}
