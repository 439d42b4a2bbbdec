package dev.sluice.spring;

import dev.sluice.console.Dashboard;
import dev.sluice.console.WebRequest;
import dev.sluice.console.WebResponse;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebHandler;
import reactor.core.publisher.Mono;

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
            .peer(request.getRemoteAddress())
            .body(request.getBody().map(DashboardHandler::drain))
            .withSource(exchange);
    // A CSRF filter has already read a form's body, which the exchange then remembers.
    return exchange
        .getFormData()
        .map(form -> form.isEmpty() ? bare : bare.form(fields(form)))
        .flatMap(dashboard::handle)
        .flatMap(answer -> write(answer, exchange.getResponse()));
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
