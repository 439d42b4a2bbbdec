package dev.sluice.console;

import static dev.sluice.console.Stage.GREET;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.sluice.JobState;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServer;

class GuardsTest {
  private final Stage stage = Stage.inMemory();
  private final long id = stage.enqueue(GREET.with("you"));
  private final String cancel = "/api/jobs/" + id + "/cancel";

  @AfterEach
  void close() {
    stage.close();
  }

  @Test
  void bindingBeyondLoopbackNeedsALoginOrAnOptOut() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Dashboard.builder(stage.sluice).build().serve("0.0.0.0", 0).block())
        .withMessageContaining("basicAuth");

    Dashboard guarded = Dashboard.builder(stage.sluice).basicAuth("ops", "s3cret").build();
    assertThat(stage.visit(guarded.serve("0.0.0.0", 0)).get("/").status()).isEqualTo(401);
  }

  @Test
  void aPortThatIsTakenIsReportedPlainly() {
    int port = stage.serve().port();
    assertThatIllegalStateException()
        .isThrownBy(
            () -> Dashboard.builder(stage.sluice).build().serve(Stage.LOOPBACK, port).block())
        .withMessageContaining("port " + port + ": it is in use");
  }

  @Test
  void mountedWithNoLoginItAnswersOnlyThisMachineUntilToldOtherwise() {
    WebRequest nowhere = WebRequest.of("GET", "/").headers(Map.of("Host", "localhost").entrySet());
    WebRequest remote =
        nowhere.peer(
            new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString("192.0.2.1"), 1));
    Dashboard closed = Dashboard.builder(stage.sluice).build();
    Dashboard open = Dashboard.builder(stage.sluice).allowUnauthenticated().build();

    assertThat(closed.handle(remote).block().status()).isEqualTo(403);
    assertThat(closed.handle(nowhere).block().status()).isEqualTo(403);
    assertThat(open.handle(remote).block().status()).isEqualTo(200);
  }

  @ParameterizedTest
  @CsvSource({
    "localhost:8080, 200",
    "127.0.0.1, 200",
    "[::1]:80, 200",
    "jobs.example.com:443, 200",
    "other.example.com, 403",
    "localhost.example.com, 403",
    "127.0.0.1.example.com, 403"
  })
  void withNoLoginAForeignHostIsRefused(String host, int status) {
    Visitor visitor = stage.serve(builder -> builder.allowedHosts("Jobs.Example.com"));
    assertThat(visitor.with("Host", host).get("/").status()).isEqualTo(status);
    assertThat(visitor.with("X-Forwarded-Host", host).get("/").status()).isEqualTo(status);
    assertThat(visitor.with("Host", host).get("/status").status()).isEqualTo(200);
  }

  @Test
  void theOptOutKeepsTheHostCheckOnALoopbackBind() {
    Visitor visitor = stage.serve(Dashboard.Builder::allowUnauthenticated);
    assertThat(visitor.with("Host", "other.example.com").get("/").status()).isEqualTo(403);
  }

  @ParameterizedTest
  @CsvSource({
    "Origin, https://other.example.com",
    "Origin, null",
    "Origin, http://127.0.0.1:1",
    "Sec-Fetch-Site, cross-site",
    "Sec-Fetch-Site, same-site"
  })
  void aPostFromAnotherSiteChangesNothing(String header, String value) {
    Visitor visitor = stage.serve().with(header, value);
    assertThat(visitor.post(cancel).status()).isEqualTo(403);
    assertThat(visitor.post("/actions/cancel", "confirmed=yes&id=" + id).status()).isEqualTo(403);
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
  }

  @Test
  void aPostFromTheSameOriginOrFromCurlPasses() {
    Visitor visitor = stage.serve();
    assertThat(visitor.with("Origin", visitor.address()).post(cancel).status()).isEqualTo(200);
    assertThat(stage.state(id)).isEqualTo(JobState.CANCELLED);
    assertThat(visitor.post("/api/jobs/" + id + "/retry").status()).isEqualTo(200);
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
  }

  @Test
  void aGetChangesNothing() {
    Visitor visitor = stage.serve();
    assertThat(visitor.get(cancel).headers().get("Allow")).isEqualTo("POST");
    assertThat(visitor.get("/actions/cancel?confirmed=yes&id=" + id).status()).isEqualTo(405);
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
  }

  @Test
  void basicAuthGuardsAllButTheProbes() {
    Visitor visitor = stage.serve(builder -> builder.basicAuth("ops", "pä:ss"));
    assertThat(visitor.get("/").headers().get("WWW-Authenticate")).startsWith("Basic ");
    assertThat(visitor.get("/api/jobs/" + id).status()).isEqualTo(401);
    assertThat(visitor.with("Authorization", "Basic ***").get("/").status()).isEqualTo(401);
    assertThat(login(visitor, "ops:wrong").post(cancel).status()).isEqualTo(401);
    assertThat(login(visitor, "ops:pä:ss").get("/").status()).isEqualTo(200);
    assertThat(visitor.get("/status/connected").status()).isEqualTo(200);
  }

  @Test
  void onlyAnAuthorizersYesLetsARequestIn() {
    Visitor visitor =
        stage.serve(
            builder ->
                builder.authorizer(
                    request ->
                        Mono.justOrEmpty(request.header("Level"))
                            .map(level -> Integer.parseInt(level) > 1)));
    assertThat(visitor.with("Level", "2").get("/").status()).isEqualTo(200);
    assertThat(visitor.with("Level", "1").get("/").status()).isEqualTo(403);
    assertThat(visitor.get("/").status()).isEqualTo(403);
    assertThat(visitor.with("Level", "broken").get("/").status()).isEqualTo(500);
  }

  @Test
  void aReadOnlyDashboardOffersNoActionAndTakesNone() {
    Visitor visitor = stage.serve(builder -> builder.readOnly(true));
    for (String path : List.of("/", "/jobs", "/jobs/" + id, "/queues")) {
      assertThat(visitor.get(path).body()).contains("Read-only").doesNotContain("/actions/");
    }
    assertThat(visitor.post(cancel).status()).isEqualTo(403);
    assertThat(visitor.post("/actions/delete", "confirmed=yes&all=yes").status()).isEqualTo(403);
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
  }

  @Test
  void everyAnswerForbidsInlineCodeAndFraming() {
    Visitor visitor = stage.serve();
    for (String path : List.of("/", "/nothing", "/assets/logo.svg", "/api/jobs/" + id)) {
      assertThat(visitor.get(path).headers().get("Content-Security-Policy"))
          .contains("default-src 'none'", "frame-ancestors 'none'")
          .doesNotContain("unsafe");
    }
  }

  @Test
  void anOversizedRequestIsRefused() {
    Visitor visitor = stage.serve();
    assertThat(visitor.post(cancel, "x=" + "y".repeat(66_000)).status()).isEqualTo(413);
    assertThat(visitor.get("/jobs?q=" + "y".repeat(17_000)).status()).isEqualTo(414);
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"//example.com", "https://example.com", "/%5Cexample.com", "/%0D%0AX-Set:1"})
  void anActionLeadsBackOnlyToTheDashboard(String back) {
    assertThat(
            stage
                .serve()
                .post("/actions/pause", "id=" + id + "&back=" + back)
                .headers()
                .get("Location"))
        .isEqualTo("/?done=pause&count=1");
  }

  @Test
  void itMountsUnderAPathBesideTheApplicationsRoutes() {
    Dashboard dashboard = Dashboard.builder(stage.sluice).basePath("/admin/jobs/").build();
    Visitor visitor =
        stage.visit(
            HttpServer.create()
                .host(Stage.LOOPBACK)
                .route(
                    routes -> {
                      dashboard.mount(routes);
                      routes.get("/admin/jobsite", (in, out) -> out.sendString(Mono.just("mine")));
                    })
                .bind());

    assertThat(visitor.get("/admin/jobsite").body()).isEqualTo("mine");
    assertThat(visitor.get("/admin/jobs").body())
        .doesNotContainPattern("(href|src|action)=\"/(?!admin/jobs/)")
        .contains("/admin/jobs/queues");
    assertThat(visitor.post("/admin/jobs" + cancel).status()).isEqualTo(200);
  }

  @Test
  void aProxysHeadersCountOnlyWhenTheyAreTrusted() {
    UnaryOperator<Visitor> proxy =
        visitor ->
            visitor
                .with("X-Forwarded-Prefix", "/ops")
                .with("X-Forwarded-Host", "jobs.example.com")
                .with("Origin", "https://jobs.example.com");
    Visitor wary = proxy.apply(stage.serve(builder -> builder.allowedHosts("jobs.example.com")));
    Visitor trusting =
        proxy.apply(stage.serve(builder -> builder.allowedHosts("jobs.example.com").behindProxy()));

    assertThat(wary.get("/").body()).contains("href=\"/queues\"");
    assertThat(wary.post(cancel).status()).isEqualTo(403);
    assertThat(trusting.get("/").body()).contains("href=\"/ops/queues\"");
    assertThat(trusting.post("/actions/pause", "back=/jobs&id=" + id).headers().get("Location"))
        .startsWith("/ops/jobs?");
    assertThat(trusting.with("X-Forwarded-Prefix", "//example.com").get("/").body())
        .contains("href=\"/queues\"");
  }

  @Test
  void everyFormCarriesTheHostsCsrfToken() {
    Visitor visitor =
        stage.serve(builder -> builder.csrfToken("_csrf", request -> Mono.just("t0k")));
    for (String page :
        List.of(
            visitor.get("/jobs").body(),
            visitor.get("/jobs/" + id).body(),
            visitor.get("/queues").body(),
            visitor.post("/actions/delete", "_csrf=t0k&id=" + id).body())) {
      assertThat(page.split("name=\"_csrf\" value=\"t0k\"", -1))
          .hasSizeGreaterThan(1)
          .hasSameSizeAs(page.split("method=\"post\"", -1));
    }
  }

  @Test
  void badSettingsAreRefusedWithAdvice() {
    Dashboard.Builder builder = Dashboard.builder(stage.sluice);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.basePath("admin"))
        .withMessageContaining("/admin/jobs");
    assertThatIllegalArgumentException().isThrownBy(() -> builder.basePath("/a/../b"));
    assertThatIllegalArgumentException().isThrownBy(() -> builder.basicAuth("ops", ""));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.allowedHosts("https://example.com"))
        .withMessageContaining("no scheme or port");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Detail.link("Run", "Run", URI.create("javascript:x()")));
  }

  private static Visitor login(Visitor visitor, String login) {
    return visitor.with(
        "Authorization",
        "Basic " + Base64.getEncoder().encodeToString(login.getBytes(StandardCharsets.UTF_8)));
  }
}
