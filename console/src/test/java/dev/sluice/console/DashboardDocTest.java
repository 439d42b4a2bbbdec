package dev.sluice.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import java.net.URI;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** Runs the programs in docs/dashboard.md. */
class DashboardDocTest {
  private final Stage stage = Stage.inMemory();
  private final Sluice sluice = stage.sluice;
  private final int port = 0;

  @AfterEach
  void close() {
    stage.close();
  }

  @Test
  void itServesAlone() {
    DisposableServer server = Dashboard.builder(sluice).build().serve("127.0.0.1", port).block();

    assertThat(stage.visit(Mono.just(server)).get("/").body()).contains("Overview");
  }

  @Test
  void itMountsBehindALogin() {
    String password = "s3cret";
    Dashboard dashboard =
        Dashboard.builder(sluice).basePath("/admin/jobs").basicAuth("ops", password).build();
    HttpServer server = HttpServer.create().route(dashboard::mount);

    assertThat(stage.visit(server.host(Stage.LOOPBACK).bind()).get("/admin/jobs").status())
        .isEqualTo(401);
  }

  @Test
  void itShowsAnApplicationsDetails() {
    long id = stage.discarded("shop");
    Dashboard dashboard =
        Dashboard.builder(sluice)
            .jobDetails(
                job -> Mono.just(Detail.link("Logs", "Open", URI.create("/logs/" + job.id()))))
            .attemptDetails(
                (job, attempt) ->
                    Mono.just(Detail.text("Log key", job.id() + "-" + attempt.attempt())))
            .build();

    assertThat(stage.visit(dashboard.serve(Stage.LOOPBACK, port)).get("/jobs/" + id).body())
        .contains("/logs/" + id, "<dd>" + id + "-1</dd>");
  }

  @Test
  void probesTakeChecksAndRoutes() {
    AtomicBoolean cacheIsWarm = new AtomicBoolean();
    Probes probes =
        Probes.builder(sluice)
            .check("cache", Mono.fromSupplier(cacheIsWarm::get))
            .route("/version", request -> Mono.just(WebResponse.text(200, "1.4.2")))
            .build();
    DisposableServer server = probes.serve("0.0.0.0", port).block();

    Visitor visitor = stage.visit(Mono.just(server));
    assertThat(visitor.get("/status/connected").body()).isEqualTo("cache failed\n");
    assertThat(visitor.get("/version").body()).isEqualTo("1.4.2");
  }
}
