package dev.sluice.examples.demo;

import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.console.Dashboard;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.Sql;
import java.io.IOException;
import java.time.Duration;
import java.util.UUID;
import java.util.function.UnaryOperator;
import reactor.core.publisher.Mono;
import reactor.netty.ByteBufMono;
import reactor.netty.DisposableServer;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;
import reactor.netty.resources.ConnectionProvider;

/** The application: an HTTP server and a worker, in a schema that is dropped at the end. */
final class Service implements AutoCloseable {
  private static final String HOST = "127.0.0.1";

  final String schema = "sluice_demo_" + UUID.randomUUID().toString().substring(0, 8);
  final MailService mail = new MailService();
  final Sql sql;
  final Sluice sluice;
  final Worker worker;

  private final ConnectionProvider connections = ConnectionProvider.create("demo", 600);
  private final PostgresStore store;
  private final DisposableServer server;
  private final HttpClient client;
  private boolean closed;

  /** {@code moreWork} may register further types, whose jobs get the second pool. */
  Service(String url, UnaryOperator<Sluice.Builder> moreWork) {
    sql = Sql.at(url);
    store = PostgresStore.builder(url).schema(schema).build();
    sluice =
        moreWork
            .apply(Sluice.builder(store))
            .handle(SignUps.WELCOME, job -> sendWelcome(job.args().userId()))
            .build();
    sluice.migrate().block();
    sql.execute(SignUps.table(schema));
    worker = sluice.worker("mail:500;-mail:20");

    var signUps = new SignUps(store, sluice, schema);
    Dashboard dashboard = Dashboard.builder(sluice).build();
    server =
        HttpServer.create()
            .host(HOST)
            .route(
                routes -> {
                  routes
                      .post("/sign-ups", signUps::handle)
                      .post("/mail", (request, response) -> mail.handle(response));
                  dashboard.mount(routes);
                })
            .bindNow();
    client = HttpClient.create(connections).baseUrl(address());
  }

  String address() {
    return "http://" + HOST + ":" + server.port();
  }

  /** Signs up as a visitor would, and emits the status. One visitor in ten has a bad card. */
  Mono<Integer> visit(long visitor) {
    return post("/sign-ups", (visitor % 10 == 0 ? "declined" : "user") + visitor + "@example.com");
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      worker.stop(Duration.ofSeconds(2)).block();
      server.disposeNow();
      connections.disposeLater().block();
      sluice.close();
      store.close();
      sql.execute("drop schema " + schema + " cascade");
    }
  }

  private Mono<Void> sendWelcome(long userId) {
    return post("/mail", Long.toString(userId))
        .flatMap(
            status ->
                status < 300
                    ? Mono.empty()
                    : Mono.error(new IOException("The mail service answered " + status)));
  }

  private Mono<Integer> post(String path, String body) {
    return client
        .post()
        .uri(path)
        .send(ByteBufMono.fromString(Mono.just(body)))
        .responseSingle((response, content) -> content.then(Mono.just(response.status().code())));
  }
}
