package dev.sluice.spring;

import dev.sluice.console.Dashboard;
import dev.sluice.console.WebRequest;
import dev.sluice.console.WebResponse;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebHandler;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerRequest;

/** Translates between WebFlux's exchange and the dashboard's request and response. */
final class DashboardHandler implements WebHandler {
  private final Dashboard dashboard;

  DashboardHandler(Dashboard dashboard) {
    this.dashboard = dashboard;
  }

  @Override
  public Mono<Void> handle(ServerWebExchange exchange) {
    ServerHttpRequest request = exchange.getRequest();
    String query = request.getURI().getRawQuery();
    WebRequest bare =
        WebRequest.of(
                request.getMethod().name(),
                request.getPath().pathWithinApplication().value()
                    + (query == null ? "" : "?" + query))
            .headers(request.getHeaders().toSingleValueMap().entrySet())
            .contextPath(request.getPath().contextPath().value())
            .peer(peer(request))
            .body(request.getBody().map(DashboardHandler::drain))
            .withSource(exchange);
    // A CSRF filter has already read a form's body, which the exchange then remembers.
    return exchange
        .getFormData()
        .map(form -> form.isEmpty() ? bare : bare.form(fields(form)))
        .flatMap(dashboard::handle)
        .flatMap(answer -> write(answer, exchange.getResponse()));
  }

  /**
   * The client's address, or null where a header may have made it loopback. With forwarded headers
   * on, Spring and the servers take the address from one that anyone can send.
   */
  @SuppressWarnings(
      "ReferenceEquality") // A header can name an equal address, but not the same one.
  private static @Nullable InetSocketAddress peer(ServerHttpRequest request) {
    InetSocketAddress claimed = request.getRemoteAddress();
    if (!isLoopback(claimed)) {
      return claimed;
    }
    ServerHttpRequest original = request;
    while (original instanceof ServerHttpRequestDecorator decorator) {
      original = decorator.getDelegate();
    }
    if (nativeRequest(original) instanceof HttpServerRequest netty) {
      return claimed == netty.connectionRemoteAddress() ? claimed : null;
    }
    // Other servers hide the connection's address, but only this machine can reach loopback.
    InetSocketAddress arrivedAt = original.getLocalAddress();
    return arrivedAt == null || isLoopback(arrivedAt) ? claimed : null;
  }

  private static @Nullable Object nativeRequest(ServerHttpRequest request) {
    try {
      return ServerHttpRequestDecorator.getNativeRequest(request);
    } catch (IllegalArgumentException | IllegalStateException mock) {
      return null;
    }
  }

  private static boolean isLoopback(@Nullable InetSocketAddress address) {
    return address != null && !address.isUnresolved() && address.getAddress().isLoopbackAddress();
  }

  /** Spring reads a field that has no "=" as null. */
  private static Map<String, List<String>> fields(Map<String, List<String>> form) {
    Map<String, List<String>> fields = new HashMap<>();
    form.forEach(
        (name, values) ->
            fields.put(name, values.stream().map(value -> Objects.toString(value, "")).toList()));
    return fields;
  }

  private static Mono<Void> write(WebResponse answer, ServerHttpResponse response) {
    byte[] body = answer.body();
    response.setStatusCode(HttpStatusCode.valueOf(answer.status()));
    answer.headers().forEach(response.getHeaders()::set);
    return body.length == 0
        ? response.setComplete()
        : response.writeWith(Mono.fromSupplier(() -> response.bufferFactory().wrap(body)));
  }

  private static byte[] drain(DataBuffer buffer) {
    byte[] bytes = new byte[buffer.readableByteCount()];
    buffer.read(bytes);
    DataBufferUtils.release(buffer);
    return bytes;
  }
}
