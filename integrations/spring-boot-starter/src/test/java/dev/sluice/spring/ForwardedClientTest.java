package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
import dev.sluice.test.InMemoryStore;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.ReactorHttpHandlerAdapter;
import org.springframework.mock.http.server.reactive.MockServerHttpRequest;
import org.springframework.mock.web.server.MockServerWebExchange;
import org.springframework.web.server.adapter.ForwardedHeaderTransformer;
import org.springframework.web.server.adapter.WebHttpHandlerBuilder;
import reactor.netty.DisposableServer;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;

/** With no login, a header never makes a client local, whoever reads the header. */
@Tag("slow")
class ForwardedClientTest {
  private final Sluice sluice = Sluice.builder(InMemoryStore.create()).build();
  private final DashboardHandler handler =
      new DashboardHandler(Dashboard.builder(sluice).allowedHosts("jobs.example.com").build());

  @AfterEach
  void close() {
    sluice.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "X-Forwarded-For | 127.0.0.1, 203.0.113.9",
        "X-Forwarded-For | 127.0.0.1",
        "X-Forwarded-For | ::1, 203.0.113.9",
        "X-Forwarded-For | 203.0.113.9",
        "Forwarded       | for=127.0.0.1, for=203.0.113.9",
        "Forwarded       | for=\"[::1]:80\"",
      })
  void anAddressFromAHeaderIsNotLocal(String header, String value) {
    // These are what server.forward-headers-strategy=native and =framework set up.
    assertThat(status(forwarding(header), plain(), header, value)).isEqualTo(403);
    assertThat(status(HttpServer.create(), transforming(header), header, value)).isEqualTo(403);
  }

  @Test
  void thisMachineIsStillLocal() {
    assertThat(status(forwarding("Forwarded"), plain(), "Accept", "*/*")).isEqualTo(200);
    assertThat(status(HttpServer.create(), transforming("Forwarded"), "Accept", "*/*"))
        .isEqualTo(200);
  }

  @Test
  void aProxyOnThisMachineIsLocalWhileNothingReadsItsHeaders() {
    assertThat(status(HttpServer.create(), plain(), "X-Forwarded-For", "203.0.113.9"))
        .isEqualTo(200);
  }

  @ParameterizedTest
  @CsvSource({"127.0.0.1, 200", "192.0.2.1, 403"})
  void onAnotherServerTheRequestMustAlsoHaveArrivedOnLoopback(String arrivedAt, int status) {
    MockServerWebExchange exchange =
        MockServerWebExchange.from(
            MockServerHttpRequest.get("/jobs")
                .header("Host", "localhost")
                .remoteAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 50_000))
                .localAddress(new InetSocketAddress(arrivedAt, 8080)));

    handler.handle(exchange).block();

    assertThat(exchange.getResponse().getStatusCode().value()).isEqualTo(status);
  }

  private static HttpServer forwarding(String header) {
    return HttpServer.create().forwarded(header.equals("Forwarded"), false);
  }

  private HttpHandler plain() {
    return spring().build();
  }

  private HttpHandler transforming(String header) {
    boolean standard = header.equals("Forwarded");
    return spring().forwardedHeaderTransformer(new ForwardedHeaderTransformer(standard)).build();
  }

  /** Left to itself, Spring would load its codecs on an event loop. */
  private WebHttpHandlerBuilder spring() {
    return WebHttpHandlerBuilder.webHandler(handler)
        .codecConfigurer(ServerCodecConfigurer.create());
  }

  private static int status(HttpServer settings, HttpHandler spring, String header, String value) {
    DisposableServer server =
        settings.host("127.0.0.1").handle(new ReactorHttpHandlerAdapter(spring)).bindNow();
    try {
      return HttpClient.newConnection()
          .headers(headers -> headers.set(header, value))
          .get()
          .uri("http://127.0.0.1:" + server.port() + "/jobs")
          .response()
          .block(Duration.ofSeconds(30))
          .status()
          .code();
    } finally {
      server.disposeNow();
    }
  }
}
